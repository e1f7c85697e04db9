import { mustBe } from "../internal/arguments.ts";
import { Http2MultiplexCodec, type Http2Options } from "../http2/mod.ts";
import { attachStreams, type StreamPair } from "../transport/mod.ts";

/** A connection to a server: a client's codec that has a transport, or streams to run one over. */
export type Http2Link = Http2MultiplexCodec | StreamPair;

/** Makes a new connection each time. `signal` aborts if the client stops waiting for it. */
export type Http2Dial = (signal: AbortSignal) => Http2Link | Promise<Http2Link>;

/** A client's options. Those of a codec apply to the codecs that it makes for streams. */
export interface Http2ClientOptions extends Http2Options {
  /** How long a dial may take. Default 10,000. */
  dialTimeoutMillis?: number;
}

export function toCodec(link: Http2Link, options: Http2Options): Http2MultiplexCodec {
  if (link instanceof Http2MultiplexCodec && !link.server) return link;
  if (!(link as StreamPair)?.readable) {
    mustBe("A connection", "a client's codec or streams", link);
  }
  const codec = new Http2MultiplexCodec({ ...options, server: false });
  attachStreams(codec, link as StreamPair);
  return codec;
}

/** Dials after `delay`. It gives up when `controller` aborts, as that does at the timeout. */
export function dialAfter(
  delay: number,
  dial: Http2Dial,
  controller: AbortController,
  options: Http2ClientOptions,
): Promise<Http2MultiplexCodec> {
  const { signal } = controller;
  const { dialTimeoutMillis: limit = 10_000 } = options;
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<Http2MultiplexCodec>((resolve, reject) => {
    signal.onabort = () => reject(signal.reason);
    const start = async (): Promise<void> => {
      const message = `The dial exceeds dialTimeoutMillis (${limit})`;
      timer = setTimeout(() => controller.abort(new DOMException(message, "TimeoutError")), limit);
      const codec = toCodec(await dial(signal), options);
      signal.onabort = () => codec.close();
      if (signal.aborted) codec.close();
      resolve(codec);
    };
    if (delay > 0) timer = setTimeout(() => start().catch(reject), delay);
    else start().catch(reject);
  }).finally(() => clearTimeout(timer));
}
