import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { alarm } from "./alarm.ts";
import { DRAIN_MILLIS, LINGER_MILLIS } from "./linger.ts";

/** One end of a connection, such as a `Deno.Conn` or what `connect()` gives on Workers. */
export interface StreamPair {
  /** The peer's bytes. A chunk must not change once it has been read. */
  readonly readable: ReadableStream<Uint8Array>;
  /** Takes the bytes for the peer. */
  readonly writable: WritableStream<Uint8Array>;
}

function join(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const joined = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

const ignore = (): void => {};

/**
 * Runs a codec over a pair of web streams, and closes each with the other. One write is under way
 * at a time, and all that is flushed meanwhile becomes the next.
 *
 * ```ts
 * import { attachStreams, Http2MultiplexCodec, memoryPair } from "@netloom/core";
 *
 * const [near, far] = memoryPair();
 * const client = new Http2MultiplexCodec({ server: false });
 * attachStreams(client, near);
 * attachStreams(new Http2MultiplexCodec({ server: true, handler: {} }), far);
 * console.log(await client.ping());
 * await client.close();
 * ```
 */
export function attachStreams(codec: Http2MultiplexCodec, streams: StreamPair): void {
  const reader = streams.readable.getReader();
  const writer = streams.writable.getWriter();
  let failure: Error | undefined;
  let released = false;

  const lose = (reason: unknown): void =>
    codec.disconnected(reason instanceof Error ? reason : new Error(String(reason)));
  const release = (): void => {
    released = true;
    releaseAfter(Infinity);
    if (failure) lose(failure);
    reader.cancel().catch(ignore);
    writer.abort().catch(ignore);
  };
  const releaseAfter = alarm(release);
  const linger = (): void => released ? undefined : releaseAfter(LINGER_MILLIS);

  const reading = (async () => {
    for (let next; !(next = await reader.read()).done;) codec.receive(next.value);
    codec.disconnected();
  })().catch(lose);

  codec.attach({
    write(chunks) {
      codec.pauseOutput();
      writer.write(join(chunks)).then(() => codec.resumeOutput(), (reason) => {
        // What the peer sent before it went may still be unread, and may say why.
        failure = reason;
        linger();
      });
    },
    wakeAfter: alarm(() => codec.tick()),
    close(cause) {
      if (released) return;
      releaseAfter(cause === null ? DRAIN_MILLIS : LINGER_MILLIS);
      writer.close().catch(ignore).then(linger).then(() => reading).then(release);
    },
  });
}
