import { Http2Headers } from "../http2/mod.ts";
import { parseOrigin } from "../transport/origin.ts";
import {
  Dispatcher,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
} from "../dialing/mod.ts";
import type { GrpcCallOptions } from "./call_options.ts";
import { ClientCall, type Target } from "./client_call.ts";
import { ACCEPTED_ENCODINGS } from "./compression.ts";
import type { GrpcClientContext } from "./context.ts";
import { type GrpcDefinition, type GrpcMessages, methodsOf } from "./definition.ts";
import { CONTENT_TYPE } from "./metadata.ts";
import { type GrpcOptions, resolveOptions, type Settings } from "./options.ts";

/** A client's options. Those of a codec apply to the codecs that it makes for streams. */
export interface GrpcClientOptions
  extends
    GrpcOptions<GrpcClientContext>,
    Omit<Http2ClientOptions, "keepAliveIntervalMillis" | "keepAliveTimeoutMillis"> {}

/**
 * The function that calls a method. Where a definition's type does not say which sides stream, as
 * that of `@grpc/proto-loader` does not, it may be used as any of the four kinds.
 */
export type GrpcMethodCaller<Method> = Method extends {
  requestStream: infer Up;
  responseStream: infer Down;
  requestSerialize(request: infer Request): unknown;
  responseDeserialize(bytes: never): infer Response;
} ? (
    request: Up extends true ? GrpcMessages<Request> : Request,
    options?: GrpcCallOptions,
  ) => boolean extends Down ? Promise<Response> & AsyncIterableIterator<Response>
    : Down extends true ? AsyncIterableIterator<Response>
    : Promise<Response>
  : never;

/** A service's methods by name, as a client calls them. */
export type GrpcStub<Definition> = {
  readonly [Key in keyof Definition as Uncapitalize<Key & string>]: GrpcMethodCaller<
    Definition[Key]
  >;
};

function callerOf(target: Target): (request: unknown, options?: GrpcCallOptions) => unknown {
  return (request, options = {}) => {
    try {
      return new ClientCall(target, request, options).result;
    } catch (mistake) {
      if (target.method.responseStream) throw mistake;
      return Promise.reject(mistake);
    }
  };
}

/** Calls the services of one server, over one connection at a time. */
export class GrpcClient implements AsyncDisposable {
  readonly #origin: URL;
  readonly #settings: Settings<GrpcClientContext>;
  readonly #dispatcher: Dispatcher;

  /**
   * Creates a client that owns a connection, or that dials one when a call needs it, and again
   * after a GOAWAY or a drop. `origin`, such as "https://example.com", is what requests name.
   */
  constructor(
    origin: string | URL,
    source: Http2Link | Http2Dial,
    options: GrpcClientOptions = {},
  ) {
    this.#origin = parseOrigin(origin);
    this.#settings = resolveOptions(options, Infinity);
    // A codec's own keep-alive would go on with no call open, which gRPC servers do not allow.
    const { keepAliveIntervalMillis: _interval, keepAliveTimeoutMillis: _timeout, ...rest } =
      options;
    this.#dispatcher = new Dispatcher(source, rest);
  }

  /**
   * Gives a function for each method of a service, named as its key with a small first letter. A
   * call starts at once. One whose response is a stream must be read to its end, left or cancelled.
   */
  service<Definition extends GrpcDefinition<Definition>>(
    definition: Definition,
  ): GrpcStub<Definition> {
    const callers = Array.from(methodsOf(definition as GrpcDefinition), ([name, method]) => {
      const head = new Http2Headers({
        ":method": "POST",
        ":scheme": this.#origin.protocol.slice(0, -1),
        ":authority": this.#origin.host,
        ":path": method.path,
        te: "trailers",
        "content-type": CONTENT_TYPE,
        "grpc-accept-encoding": ACCEPTED_ENCODINGS,
      });
      const target = { method, head, settings: this.#settings, dispatcher: this.#dispatcher };
      return [name, callerOf(target)];
    });
    return Object.fromEntries(callers);
  }

  /**
   * Takes no more calls, and closes once those already made have finished. It waits
   * `gracefulShutdownTimeoutMillis` at most for their headers, and as long again for their ends.
   */
  close(): Promise<void> {
    return this.#dispatcher.close();
  }

  /** Closes gracefully at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
