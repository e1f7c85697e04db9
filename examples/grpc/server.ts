// A gRPC server of words.proto on 127.0.0.1, for Deno, Bun or Node.
//
//   deno run --allow-net examples/grpc/server.ts --port 50051
import { parseArgs } from "node:util";
import { fetchHandler, withTrailers } from "../../lib/fetch/mod.ts";
import { listen } from "../../lib/transport/node/mod.ts";
import { GrpcError, readTexts, Status, writeTexts } from "./messages.ts";

/** On the wire, all four kinds of method are a stream in and a stream out. */
type Method = (texts: AsyncIterable<string>) => AsyncIterable<string>;

async function* shout(texts: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const text of texts) {
    if (text === "") throw new GrpcError(Status.INVALID_ARGUMENT, "There is nothing to shout");
    yield text.toUpperCase();
  }
}

async function* split(texts: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const text of texts) yield* text.split(" ");
}

async function* join(texts: AsyncIterable<string>): AsyncGenerator<string> {
  yield (await Array.fromAsync(texts)).join(" ");
}

const methods = new Map<string, Method>([
  ["/example.Words/Shout", shout],
  ["/example.Words/Split", split],
  ["/example.Words/Join", join],
  ["/example.Words/ShoutEach", shout],
]);

function respond(request: Request): Response {
  let outcome = { status: Status.OK, message: "" };
  async function* answers(): AsyncGenerator<string> {
    try {
      const method = methods.get(new URL(request.url).pathname);
      if (!method) throw new GrpcError(Status.UNIMPLEMENTED, "There is no such method");
      yield* method(readTexts(request.body));
    } catch (error) {
      if (!(error instanceof GrpcError)) throw error;
      outcome = error;
    }
  }
  const headers = { "content-type": "application/grpc" };
  return withTrailers(new Response(writeTexts(answers()), { headers }), () => ({
    "grpc-status": `${outcome.status}`,
    "grpc-message": encodeURIComponent(outcome.message),
  }));
}

const { values } = parseArgs({ options: { port: { type: "string", default: "50051" } } });
const server = await listen({ port: Number(values.port), handler: fetchHandler(respond) });
console.log(`Listening on ${server.url}`);
