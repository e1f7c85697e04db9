import { checkInteger, checkMillis, checkObject } from "../internal/arguments.ts";
import { checkCompress, type GrpcCompress } from "./compression.ts";
import { checkInterceptors, type GrpcInterceptor } from "./interceptors.ts";
import { KeepAlive } from "./keep_alive.ts";

/** What can be chosen for a server or a client. */
export interface GrpcOptions<Context> {
  /** The most bytes in a message that is received, before and after inflating. Default 4 MiB. */
  maxMessageSize?: number | undefined;
  /** Whether to gzip the messages that are sent. Default false. */
  compress?: GrpcCompress | undefined;
  /** They run around every call, the first outermost. */
  interceptors?: readonly GrpcInterceptor<Context>[] | undefined;
  /**
   * The time between PINGs on a connection that has calls. Default Infinity on a client, and two
   * hours on a server, where it starts with the first streaming call.
   */
  keepAliveIntervalMillis?: number | undefined;
  /** How long a PING may go unanswered before the connection is closed. Default 20,000. */
  keepAliveTimeoutMillis?: number | undefined;
}

/** What the calls of one server or client share. */
export interface Settings<Context> {
  readonly maxMessageSize: number;
  readonly compress: GrpcCompress;
  readonly interceptors: readonly GrpcInterceptor<Context>[];
  readonly keepAlive: KeepAlive;
}

export function resolveOptions<Context>(
  options: GrpcOptions<Context>,
  defaultIntervalMillis: number,
): Settings<Context> {
  const {
    maxMessageSize = 4_194_304,
    compress = false,
    interceptors = [],
    keepAliveIntervalMillis = defaultIntervalMillis,
    keepAliveTimeoutMillis = 20_000,
  } = checkObject("options", options);
  if (maxMessageSize !== Infinity) checkInteger("maxMessageSize", maxMessageSize, 0, 0xffff_ffff);
  return {
    maxMessageSize,
    compress: checkCompress(compress),
    interceptors: checkInterceptors(interceptors),
    keepAlive: new KeepAlive(
      checkMillis("keepAliveIntervalMillis", keepAliveIntervalMillis),
      checkMillis("keepAliveTimeoutMillis", keepAliveTimeoutMillis),
    ),
  };
}
