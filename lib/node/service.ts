import {
  type ChannelHandler,
  type Http2Connection,
  Http2Exception,
  type Http2Options,
  type Http2StreamHandler,
} from "../http2/mod.ts";
import { responderHandler } from "../fetch/server.ts";
import type { Responder } from "../fetch/server_exchange.ts";
import { type ConnectionInfo, connectionInfoKey } from "../transport/connection_info.ts";
import { Batcher } from "./http1/batcher.ts";
import { Http1Parser } from "./http1/parser.ts";
import { isolated, isolatedReads } from "./isolation.ts";
import { resolveServeLimits, type ServeLimits, type ServeOptions } from "./serve_options.ts";
import { routeStreams, setUp } from "./stream_router.ts";

/** What all the connections of one server share. */
export interface Service {
  readonly limits: ServeLimits;
  readonly codecOptions: Http2Options;
  readonly responder: Responder<ConnectionInfo>;
  readonly streamHandler: Http2StreamHandler;
  /** The last handler of each HTTP/2 connection, which takes the errors that its streams pass on. */
  readonly errorHandler: ChannelHandler<Http2Connection>;
  readonly parser: Http1Parser;
  readonly batcher: Batcher;
  readonly h2cUpgrade: boolean;
  readonly onUpgrade: ServeOptions["onUpgrade"];
  /** Gives an error to `onError`, and never rejects. */
  report(error: unknown): Promise<unknown>;
}

function logError(error: unknown): void {
  console.error("Unhandled error in a server:", error);
}

function refuseHttp1(): Response {
  return new Response("This server speaks gRPC, which needs HTTP/2.\n", { status: 505 });
}

function streamHandlerOf(
  { fetch, grpc }: ServeOptions,
  responder: Responder<ConnectionInfo>,
): Http2StreamHandler {
  const key = connectionInfoKey();
  const fetchStreams = responderHandler(responder, (connection) => connection.attr(key).get()!);
  if (grpc === undefined) return fetchStreams;
  const isolation = isolatedReads();
  const grpcStreams: Http2StreamHandler = (channel) => {
    channel.pipeline.addLast(isolation);
    return setUp(grpc, channel);
  };
  return fetch === undefined ? grpcStreams : routeStreams(fetchStreams, grpcStreams);
}

export function createService(options: ServeOptions): Service {
  const { fetch = refuseHttp1, onError = logError, onUpgrade, h2cUpgrade = true } = options;
  const limits = resolveServeLimits(options);
  const { idleTimeoutMillis, stallTimeoutMillis, maxBodySize } = limits;
  const handleError = isolated(onError);

  async function report(error: unknown): Promise<unknown> {
    try {
      return await handleError(error);
    } catch (second) {
      console.error("onError failed with", second, "while it was handling", error);
      return undefined;
    }
  }

  const responder = { respond: isolated(fetch), onError: report, maxBodySize };
  const trimHeaderValues = options.trimHeaderValues ?? true;
  return {
    limits,
    codecOptions: { ...options, idleTimeoutMillis, stallTimeoutMillis, trimHeaderValues },
    responder,
    streamHandler: streamHandlerOf(options, responder),
    errorHandler: {
      exceptionCaught({ channel }, error) {
        // The fault that closed a connection is the peer's, who must not be able to fill a log.
        if (channel.isActive() || !(error instanceof Http2Exception)) report(error);
      },
    },
    parser: new Http1Parser(limits.maxHeaderListSize),
    batcher: new Batcher(),
    h2cUpgrade,
    onUpgrade,
    report,
  };
}
