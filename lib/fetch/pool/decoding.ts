// Content codings (RFC 9110, section 8.4), over whatever decompression the runtime has.
import { closeBytes } from "../body_receiver.ts";

/** A compressed format, by its name in the Compression standard. */
export type Format = "gzip" | "deflate" | "deflate-raw" | "brotli";

export type Chunks = AsyncIterable<Uint8Array>;

/** A runtime's decompression. */
export interface Inflater {
  readonly hasBrotli: boolean;
  /** Gives no empty chunk, works only a little ahead, and fails if the input is cut short. */
  inflate(format: Format, input: Chunks): Chunks;
  /** The same at once, where the runtime can. It throws if the result would pass `limit` bytes. */
  inflateNow?(format: Format, input: Uint8Array, limit: number): Uint8Array;
}

/** Each coding takes a decoder and its buffers, and a header has room for thousands. */
const MAX_CODINGS = 5;
/** How much of a body may be inflated before anyone reads it. */
const MAX_INFLATED_AT_ONCE = 131_072;

/** Decodes the bodies of responses. */
export class ContentDecoder {
  /** The value of `accept-encoding`. */
  readonly accepted: string;
  readonly #inflater: Inflater;
  readonly #formats = new Map<string, Format>([
    ["gzip", "gzip"],
    ["x-gzip", "gzip"],
    ["deflate", "deflate"],
  ]);

  constructor(inflater: Inflater) {
    this.#inflater = inflater;
    if (inflater.hasBrotli) this.#formats.set("br", "brotli");
    this.accepted = inflater.hasBrotli ? "gzip, deflate, br" : "gzip, deflate";
  }

  /** Gives `body` itself if it has no coding or an unknown one, as the Fetch standard has it. */
  decode(
    body: ReadableStream<Uint8Array>,
    contentEncoding: string,
    signal: AbortSignal | null = null,
  ): ReadableStream<Uint8Array> {
    const formats: Format[] = [];
    for (const coding of contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? []) {
      if (coding === "identity") continue;
      const format = this.#formats.get(coding);
      if (format === undefined) return body;
      formats.push(format);
    }
    if (formats.length === 0) return body;
    return transformBody(body, signal, (chunks) => this.#decodeAll(formats, chunks));
  }

  /**
   * Decodes a small body that has arrived whole, at a fraction of the cost of a stream. Null leaves
   * it to `decode`, which knows what to do with a body that is large, unusual or damaged.
   */
  decodeWhole(body: Uint8Array, contentEncoding: string): Uint8Array<ArrayBuffer> | null {
    const format = this.#formats.get(contentEncoding);
    if (format === undefined) return null;
    try {
      const plain = this.#inflater.inflateNow?.(exactly(format, body), body, MAX_INFLATED_AT_ONCE);
      // The result may share its buffer with others.
      return plain === undefined ? null : new Uint8Array(plain);
    } catch {
      return null;
    }
  }

  async *#decodeAll(formats: Format[], input: Chunks): Chunks {
    if (formats.length > MAX_CODINGS) {
      throw new RangeError(
        `It has ${formats.length} content codings, and the limit is ${MAX_CODINGS}`,
      );
    }
    yield* formats.reduceRight((chunks, format) => this.#decodeOne(format, chunks), input);
  }

  async *#decodeOne(format: Format, input: Chunks): Chunks {
    const rest = input[Symbol.asyncIterator]();
    try {
      const start = await readAtLeast(2, rest);
      // Servers name a coding for an empty body too.
      if (start.length === 0) return;
      yield* this.#inflater.inflate(exactly(format, start), rejoin(start, rest));
    } finally {
      rest.return?.().catch(() => {});
    }
  }
}

/** Some servers send "deflate" without the wrapper of RFC 1950 (RFC 9110, section 8.4.1.2). */
function exactly(format: Format, start: Uint8Array): Format {
  if (format !== "deflate") return format;
  const [method = 0, flags = 0] = start;
  const isWrapped = (method & 0x0f) === 8 && method >> 4 <= 7 && (method * 256 + flags) % 31 === 0;
  return isWrapped ? "deflate" : "deflate-raw";
}

/** Gives fewer bytes only at the end of the input. */
async function readAtLeast(length: number, input: AsyncIterator<Uint8Array>): Promise<Uint8Array> {
  let bytes: Uint8Array = new Uint8Array(0);
  while (bytes.length < length) {
    const next = await input.next();
    if (next.done) break;
    bytes = bytes.length === 0 ? next.value : Uint8Array.from([...bytes, ...next.value]);
  }
  return bytes;
}

async function* rejoin(start: Uint8Array, rest: AsyncIterator<Uint8Array>): Chunks {
  yield start;
  for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
}

/** A body that works only as it is read, and fails or is cancelled together with `source`. */
function transformBody(
  source: ReadableStream<Uint8Array>,
  signal: AbortSignal | null,
  transform: (chunks: Chunks) => Chunks,
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  const input = { [Symbol.asyncIterator]: () => ({ next: () => reader.read() }) } as Chunks;
  const output = transform(input)[Symbol.asyncIterator]();
  const stop = (reason: unknown): void => {
    reader.cancel(reason).catch(() => {});
    output.return?.().catch(() => {});
  };
  const fail = (controller: ReadableByteStreamController, reason: unknown): void => {
    controller.error(reason);
    stop(reason);
  };
  return new ReadableStream({
    type: "bytes",
    start(controller) {
      reader.closed.catch((reason) => fail(controller, reason));
    },
    async pull(controller) {
      // The source may have ended long ago, and so no longer follows the signal.
      if (signal?.aborted) return fail(controller, signal.reason);
      try {
        const next = await output.next();
        // A chunk may share its buffer with others, and the enqueue takes a buffer over.
        if (!next.done) return controller.enqueue(new Uint8Array(next.value));
        closeBytes(controller);
        // Whatever follows the end of the coding must not hold the stream's place.
        stop(undefined);
      } catch (cause) {
        const detail = cause instanceof Error && cause.message ? `: ${cause.message}` : "";
        fail(
          controller,
          new TypeError(`The response's body cannot be decoded${detail}`, { cause }),
        );
      }
    },
    cancel: stop,
  });
}
