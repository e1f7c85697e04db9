// gRPC's framing, and the one message type of words.proto. A real program would take the two
// protobuf functions from a library.

/** gRPC's usual limit on a message. */
const MAX_MESSAGE_BYTES = 4 * 1024 * 1024;
/** A flag for compression, and the length. */
const PREFIX_BYTES = 5;
/** Field 1, whose length follows. */
const TEXT_TAG = 0x0a;

export const Status = { OK: 0, UNKNOWN: 2, INVALID_ARGUMENT: 3, UNIMPLEMENTED: 12, INTERNAL: 13 };

/** A call that ended with a status other than OK. */
export class GrpcError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function encodeText(text: string): Uint8Array {
  const bytes = new TextEncoder().encode(text);
  const head = [TEXT_TAG];
  let length = bytes.length;
  for (; length > 127; length >>>= 7) head.push(length & 127 | 128);
  head.push(length);
  return concat([Uint8Array.from(head), bytes]);
}

function decodeText(message: Uint8Array): string {
  if (message.length > 0 && message[0] !== TEXT_TAG) {
    throw new GrpcError(Status.INTERNAL, "The message is not a Text");
  }
  // The text is the only field, so it runs from the end of its length to the end of the message.
  const start = message.findIndex((byte, index) => index > 0 && byte < 128) + 1;
  return new TextDecoder().decode(message.subarray(start));
}

function concat(pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((size, piece) => size + piece.length, 0));
  pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
  return whole;
}

/** A text as it stands in a body. */
export function frame(text: string): Uint8Array<ArrayBuffer> {
  const message = encodeText(text);
  const framed = new Uint8Array(PREFIX_BYTES + message.length);
  new DataView(framed.buffer).setUint32(1, message.length);
  framed.set(message, PREFIX_BYTES);
  return framed;
}

/** A body that takes each text from `texts` when the peer has room for it. */
export function writeTexts(texts: AsyncIterable<string>): ReadableStream<Uint8Array> {
  const iterator = texts[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(frame(value));
    },
    cancel: () => void iterator.return?.(),
  });
}

/** The texts of a body, however it is cut into chunks. */
export async function* readTexts(body: ReadableStream<Uint8Array> | null): AsyncGenerator<string> {
  let pieces: Uint8Array[] = [];
  let size = 0;
  let needed = PREFIX_BYTES;
  for await (const chunk of body ?? []) {
    pieces.push(chunk);
    size += chunk.length;
    while (size >= needed) {
      const bytes = pieces.length === 1 ? pieces[0] : concat(pieces);
      const length = new DataView(bytes.buffer, bytes.byteOffset).getUint32(1);
      if (bytes[0] !== 0 || length > MAX_MESSAGE_BYTES) {
        throw new GrpcError(Status.INTERNAL, "The message is compressed, or longer than 4 MiB");
      }
      pieces = [bytes];
      needed = PREFIX_BYTES + length;
      if (size < needed) break;
      yield decodeText(bytes.subarray(PREFIX_BYTES, needed));
      pieces = [bytes.subarray(needed)];
      size -= needed;
      needed = PREFIX_BYTES;
    }
  }
  if (size > 0) throw new GrpcError(Status.INTERNAL, "The body ends inside a message");
}
