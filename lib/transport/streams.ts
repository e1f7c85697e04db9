import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { Linger } from "./linger.ts";
import { ProcessHold } from "./process_hold.ts";

/** One end of a connection, such as a `Deno.Conn` or what `connect()` gives on Workers. */
export interface StreamPair {
  /** The peer's bytes. A chunk must not change once it has been read. */
  readonly readable: ReadableStream<Uint8Array>;
  /** Takes the bytes for the peer. */
  readonly writable: WritableStream<Uint8Array>;
  /** Ends the output alone. It is for ends like `Deno.Conn`, where closing `writable` ends both. */
  closeWrite?(): Promise<void>;
}

function join(chunks: Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0]!;
  const joined = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

function toError(reason: unknown): Error {
  return reason instanceof Error ? reason : new Error(String(reason));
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
  let writing: Promise<void> | undefined;
  let writeFailure: Error | null = null;

  const release = (): void => {
    linger.end();
    codec.disconnected(writeFailure);
    reader.cancel().catch(ignore);
    writer.abort().catch(ignore);
  };
  const hold = new ProcessHold(codec, streams);
  const linger = new Linger(release, hold);

  async function read(): Promise<void> {
    while (true) {
      const { done, value } = await reader.read();
      if (done) return;
      codec.receive(value);
    }
  }

  async function close(cause: Error | null): Promise<void> {
    linger.begin(cause === null ? "orderly" : "faulty");
    try {
      await writing;
      await (streams.closeWrite?.() ?? writer.close());
    } catch {
      // The peer has gone, and the reader will say so.
    }
    linger.drained();
    await reading;
    release();
  }

  codec.attach({
    write(chunks) {
      codec.pauseOutput();
      writing = writer.write(join(chunks)).then(() => codec.resumeOutput(), (reason) => {
        // What the peer sent before it went may still be unread, and may say why.
        writeFailure = toError(reason);
        linger.begin("faulty");
      });
    },
    wakeAfter: hold.alarm(() => codec.tick()),
    close,
  });
  const reading = read().then(() => null, toError).then((cause) => codec.disconnected(cause));
}
