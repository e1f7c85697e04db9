import { mustBe } from "../internal/arguments.ts";
import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Exception,
  type Http2Headers,
  Http2HeadersFrame,
  Http2ResetFrame,
  type Http2StreamHandler,
} from "../http2/mod.ts";
import { quote } from "../http2/internal.ts";
import type { GrpcContext } from "./context.ts";
import { parseTimeout } from "./deadline.ts";
import { isGrpc } from "./metadata.ts";
import { type GrpcOptions, resolveOptions, type Settings } from "./options.ts";
import { ResponseWriter } from "./response_writer.ts";
import { ServerCall } from "./server_call.ts";
import type { GrpcRoute, GrpcService } from "./service.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

const KEEP_ALIVE_MILLIS = 7_200_000;

/** Makes a call of a stream's head, or refuses it, and then tells the call of the stream's events. */
class ServerStream implements ChannelHandler {
  readonly #routes: ReadonlyMap<string, GrpcRoute>;
  readonly #settings: Settings<GrpcContext>;
  /** Null until the head has come. */
  #response: ResponseWriter | null = null;
  #call: ServerCall | null = null;

  constructor(routes: ReadonlyMap<string, GrpcRoute>, settings: Settings<GrpcContext>) {
    this.#routes = routes;
    this.#settings = settings;
  }

  /** The promise tells the connection how long the handler is at work, even after a reset. */
  channelRead(stream: ChannelHandlerContext, frame: unknown): Promise<void> | undefined {
    let work: Promise<void> | undefined;
    if (frame instanceof Http2DataFrame) this.#call?.requests.push(frame.content);
    else if (!(frame instanceof Http2HeadersFrame)) return undefined;
    else if (this.#response === null) {
      this.#response = new ResponseWriter(stream);
      this.#call = this.#accept(stream, this.#response, frame.headers);
      work = this.#call?.run();
    }
    if (frame.endStream && this.#response !== null) {
      this.#response.requestEnded = true;
      this.#call?.requests.end(null);
    }
    return work;
  }

  channelWritabilityChanged(stream: ChannelHandlerContext): void {
    if (stream.channel.parent.isActive()) this.#call?.writabilityChanged();
    // This can be the only sign of a lost connection, where a whole request is unread.
    else this.#lose(stream, undefined);
  }

  /** A reset or a lost connection must not wait behind messages that the handler has yet to read. */
  userEventTriggered(stream: ChannelHandlerContext, event: unknown): void {
    if (event instanceof Http2ResetFrame || event instanceof Http2Exception) {
      this.#lose(stream, event);
    } else stream.fireUserEventTriggered(event);
  }

  exceptionCaught(stream: ChannelHandlerContext, error: unknown): void {
    this.#call?.lost(error);
    stream.fireExceptionCaught(error);
  }

  channelInactive(stream: ChannelHandlerContext): void {
    this.#call?.lost(undefined);
    stream.fireChannelInactive();
  }

  #lose(stream: ChannelHandlerContext, cause: unknown): void {
    this.#call?.lost(cause);
    stream.close();
  }

  #accept(
    stream: ChannelHandlerContext,
    response: ResponseWriter,
    head: Http2Headers,
  ): ServerCall | null {
    const path = head.path() ?? "";
    const route = this.#routes.get(path);
    const timeout = head.get("grpc-timeout");
    const millis = timeout === null ? Infinity : parseTimeout(timeout);
    // Another kind of client would take gRPC's own refusal, with its status of 200, for success.
    if (!isGrpc(head.get("content-type"))) response.refuse({ ":status": 415 });
    else if (head.method() !== "POST") response.refuse({ ":status": 405, allow: "POST" });
    else if (route === undefined) {
      response.end(new GrpcError(GrpcStatus.UNIMPLEMENTED, `There is no method ${quote(path)}`));
    } else if (millis === null) {
      response.end(new GrpcError(GrpcStatus.INTERNAL, "The request's grpc-timeout is malformed"));
    } else {
      const deadline = timeout === null ? Infinity : Date.now() + millis;
      return new ServerCall(stream, response, route, this.#settings, head, deadline);
    }
    return null;
  }
}

function routesOf(services: readonly GrpcService[]): Map<string, GrpcRoute> {
  if (!Array.isArray(services)) mustBe("services", "an array", services);
  const routes = new Map<string, GrpcRoute>();
  for (const service of services as readonly GrpcService[]) {
    if (!Array.isArray(service?.routes)) mustBe("A service", "made by grpcService", service);
    for (const route of service.routes as readonly GrpcRoute[]) {
      const { path } = route.method;
      if (routes.has(path)) throw new TypeError(`Two handlers have the path ${path}`);
      routes.set(path, route);
    }
  }
  return routes;
}

/**
 * Makes the `grpc` of `serve`, or the `handler` of `listen` or of a codec, from services. If a
 * handler throws anything but a `GrpcError`, the client is told only UNKNOWN, and the error goes to
 * the connection's pipeline and then to `onError` or the console.
 */
export function grpcHandler(
  services: readonly GrpcService[],
  options: GrpcOptions<GrpcContext> = {},
): Http2StreamHandler {
  const routes = routesOf(services);
  const settings = resolveOptions(options, KEEP_ALIVE_MILLIS);
  return () => new ServerStream(routes, settings);
}
