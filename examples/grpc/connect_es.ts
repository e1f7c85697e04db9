// Connect-ES on `./fetch`, for code that uses it already. Its own fetch adapters drop trailers, and
// these two keep them. New code is better off with `./grpc`, which is many times faster.
import type { ConnectRouter, Transport } from "@connectrpc/connect";
import {
  universalClientResponseFromFetch,
  universalServerRequestFromFetch,
  universalServerResponseToFetch,
} from "@connectrpc/connect/protocol";
import { createTransport } from "@connectrpc/connect/protocol-grpc";
import { type Http2Client, readTrailers, withTrailers } from "../../lib/fetch/mod.ts";

/** The `fetch` of a server, for the services of a router. */
export function connectFetch(router: ConnectRouter): (request: Request) => Promise<Response> {
  const handlers = new Map(router.handlers.map((handler) => [handler.requestPath, handler]));
  return async (request) => {
    const handler = handlers.get(new URL(request.url).pathname);
    if (handler === undefined) return new Response(null, { status: 404 });
    const answer = await handler(universalServerRequestFromFetch(request, { httpVersion: "2" }));
    return withTrailers(universalServerResponseToFetch(answer), () => answer.trailer ?? {});
  };
}

function streamOf(chunks: AsyncIterable<Uint8Array>): ReadableStream<Uint8Array> {
  const source = chunks[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const next = await source.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: async () => void await source.return?.(),
  });
}

/** A transport for Connect's `createClient`, which speaks gRPC through a client or a pool. */
export function connectTransport(baseUrl: string, fetch: Http2Client["fetch"]): Transport {
  return createTransport({
    baseUrl,
    useBinaryFormat: true,
    interceptors: [],
    acceptCompression: [],
    sendCompression: null,
    compressMinBytes: 1024,
    readMaxBytes: 4_194_304,
    writeMaxBytes: 0xffff_ffff,
    async httpClient({ url, method, header: headers, body, signal = null }) {
      const init = { method, headers, body: body ? streamOf(body) : null, signal, duplex: "half" };
      const response = await fetch(url, init);
      const answer = universalClientResponseFromFetch(response);
      // Connect reads the trailers once the body has ended.
      async function* bodyThenTrailers(): AsyncGenerator<Uint8Array> {
        yield* answer.body;
        for (const [name, value] of await readTrailers(response)) {
          answer.trailer.append(name, value);
        }
      }
      return { ...answer, body: bodyThenTrailers() };
    },
  });
}
