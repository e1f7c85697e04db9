import { detach, NO_BYTES } from "../frames/byte_collector.ts";
import { DATA, END_STREAM, HEADERS } from "../frames/frame_type.ts";
import {
  DEFAULT_MAX_FRAME_SIZE,
  FRAME_HEADER_LENGTH,
  headerListSizeExceeded,
} from "../protocol/codec_util.ts";
import { type Field, listSize } from "../protocol/field.ts";
import type { Message } from "./message.ts";
import type { Shared } from "./shared.ts";
import { RESERVED, Stream, type WriteCallback } from "./stream.ts";

function refuse(fault: string | null): void {
  if (fault !== null) throw new TypeError(fault);
}

/** In a backlog, tiny views that a proxy passes on must not each hold a whole input chunk. */
function toHold(stream: Stream, bytes: Uint8Array): Uint8Array {
  return stream.writes.size() >= 16 && bytes.length < 2048 ? detach(bytes) : bytes;
}

/** The peer may lower its limit while a frame waits, so only the protocol's minimum is safe. */
export function checkUnknownPayload({ length }: Uint8Array): void {
  if (length <= DEFAULT_MAX_FRAME_SIZE) return;
  throw new RangeError(`An unknown frame holds at most 16384 bytes, got ${length}`);
}

/** Checks what the application writes, and queues it. A write that throws changes nothing. */
export class Outbox {
  readonly #shared: Shared;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  headers(
    stream: Stream,
    fields: readonly Field[],
    end: boolean,
    padding: number,
    callback: WriteCallback | undefined,
  ): void {
    const { server, remote } = this.#shared;
    const message = this.#openMessage(stream);
    this.#checkSize(stream, fields);
    refuse(
      server
        ? message.responseHeaders(fields, end, stream.request)
        : message.requestHeaders(fields, end, remote.enableConnectProtocol),
    );
    const flags = end ? END_STREAM : 0;
    const bytes = NO_BYTES;
    stream.writes.offer({ type: HEADERS, flags, fields, bytes, padding, callback, sent: 0 });
  }

  data(
    stream: Stream,
    bytes: Uint8Array,
    end: boolean,
    padding: number,
    callback: WriteCallback | undefined,
  ): void {
    refuse(this.#openMessage(stream).data(bytes.length, end));
    const flags = end ? END_STREAM : 0;
    stream.pendingBytes += bytes.length;
    bytes = toHold(stream, bytes);
    stream.writes.offer({ type: DATA, flags, fields: null, bytes, padding, callback, sent: 0 });
  }

  unknown(
    stream: Stream,
    type: number,
    flags: number,
    bytes: Uint8Array,
    callback: WriteCallback | undefined,
  ): void {
    checkUnknownPayload(bytes);
    stream.pendingBytes += FRAME_HEADER_LENGTH + bytes.length;
    bytes = toHold(stream, bytes);
    stream.writes.offer({ type, flags, fields: null, bytes, padding: 0, callback, sent: 0 });
  }

  /** Promises a stream at once, which puts the promise ahead of any frame that refers to it. */
  promise(parent: Stream, fields: readonly Field[]): Stream {
    const shared = this.#shared;
    const { server, remote, streams, writer } = shared;
    if (!server || parent.local) refuse("Only a server can push, on a stream that a client opened");
    if (!remote.enablePush) refuse("The client has not set enablePush");
    this.#openMessage(parent);
    this.#checkSize(parent, fields);
    const stream = new Stream(true);
    refuse(stream.request.promisedHeaders(fields));

    streams.add(stream);
    if (stream.refused) return stream;
    stream.remoteEnded = true;
    shared.start(stream, streams.takeLocalId(), RESERVED);
    shared.sendPushPromise(parent.id, stream.id, fields);
    writer.controlFrames++;
    return stream;
  }

  #openMessage(stream: Stream): Message {
    const message = this.#shared.server ? stream.response : stream.request;
    if (message.ended) refuse("This side of the stream has already ended");
    return message;
  }

  #checkSize(stream: Stream, fields: readonly Field[]): void {
    const limit = this.#shared.remote.maxHeaderListSize;
    if (listSize(fields) > limit) headerListSizeExceeded(stream.id, limit, false);
  }
}
