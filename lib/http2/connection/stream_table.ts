import { isOutboundStream } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, refusePeer } from "../protocol/errors.ts";
import { Http2ResetFrame } from "./channel_frames.ts";
import { ACTIVE, CLOSED, IDLE, RESERVED, type Stream } from "./stream.ts";

export const MAX_STREAM_ID = 0x7fff_ffff;
/** A power of two, above the usual limit on streams. */
const SLOTS = 128;
/** How many streams that the peer ended are remembered. A power of two. */
const REMEMBERED = 32;

/** The streams of a connection: their ids, their counts, and their passage between states. */
export class StreamTable {
  /** Every stream that has not closed, with or without an id, in no order. */
  readonly all: Stream[] = [];
  /** Streams that were cut short, or pushed unasked, and have closed with frames still unread. */
  readonly lingering = new Set<Stream>();
  /** How many streams have no id yet. */
  unstarted = 0;
  activeLocal = 0;
  /** The peer's lingering streams count too, since they hold memory. */
  activeRemote = 0;
  reservedRemote = 0;
  declare nextLocalId: number;
  lastRemoteId = 0;
  /** The last stream id in our GOAWAY. Streams above it are ignored. */
  lastAcceptedId = MAX_STREAM_ID;
  /** Why we can open no more streams, or null. */
  refusal: string | null = null;

  readonly #server: boolean;
  /**
   * Streams by id, each in the slot that its id picks, or else in the map. A Map alone would keep
   * replacing its storage as streams come and go, which in V8 makes them all outlive a collection.
   */
  readonly #slots: (Stream | undefined)[] = new Array(SLOTS).fill(undefined);
  readonly #crowdedOut = new Map<number, Stream>();
  /**
   * A frame on a closed stream is a fault only if the peer knew of the close. Remembering the
   * latest such streams, and not those that we reset, keeps late frames harmless for ever.
   * An id is negated where the peer reset the stream.
   */
  readonly #endedByPeer: number[] = new Array(REMEMBERED).fill(0);
  #skippedAbove = 0;
  #skippedBelow = 0;

  constructor(server: boolean) {
    this.#server = server;
    this.nextLocalId = server ? 2 : 1;
  }

  get(id: number): Stream | undefined {
    const stream = this.#slots[id >> 1 & SLOTS - 1];
    return stream?.id === id ? stream : this.#crowdedOut.get(id);
  }

  isIdle(id: number): boolean {
    return isOutboundStream(this.#server, id) ? id >= this.nextLocalId : id > this.lastRemoteId;
  }

  /** Whether this is one of the latest streams that both sides ended. */
  hasFinished(id: number): boolean {
    return this.#endedByPeer[id >> 1 & REMEMBERED - 1] === id;
  }

  /**
   * Throws if the peer cannot have sent DATA or HEADERS on this closed stream in good faith. A frame
   * that the peer's own reset overtook is the fault of that stream alone, and gives true, once.
   */
  checkLateFrame(id: number): boolean {
    const slot = id >> 1 & REMEMBERED - 1;
    if (this.hasFinished(id)) {
      throw new Http2Exception(Http2Error.STREAM_CLOSED, `The peer had already ended stream ${id}`);
    }
    if (id > this.#skippedAbove && id < this.#skippedBelow && !isOutboundStream(this.#server, id)) {
      refusePeer(`Stream ${id} came after stream ${this.#skippedBelow}`);
    }
    if (this.#endedByPeer[slot] !== -id) return false;
    this.#endedByPeer[slot] = 0;
    return true;
  }

  /** Notes that the peer has used an id, and says whether our GOAWAY leaves its stream in. */
  useRemoteId(id: number): boolean {
    if (id > this.lastRemoteId + 2) {
      this.#skippedAbove = this.lastRemoteId;
      this.#skippedBelow = id;
    }
    this.lastRemoteId = id;
    return id <= this.lastAcceptedId;
  }

  add(stream: Stream): void {
    stream.slot = this.all.push(stream) - 1;
    this.unstarted++;
    stream.refused = stream.local && this.refusal !== null;
  }

  /** Makes a stream RESERVED or ACTIVE, with the peer's id for it or else our next. */
  start(stream: Stream, state: number, id: number = this.nextLocalId): void {
    if (stream.local && (this.nextLocalId += 2) > MAX_STREAM_ID) {
      this.refusal ??= "The connection is out of stream ids";
    }
    stream.id = id;
    if ((this.#slots[id >> 1 & SLOTS - 1] ??= stream) !== stream) this.#crowdedOut.set(id, stream);
    this.move(stream, state);
  }

  move(stream: Stream, state: number): void {
    this.#count(stream, -1);
    stream.state = state;
    this.#count(stream, 1);
  }

  /** Closes a stream and tells its listener. `resetCode` is that of the peer's RST_STREAM. */
  close(stream: Stream, cause: Error | null, resetCode = -1): void {
    if (stream.state === CLOSED) return;
    const reset = resetCode >= 0;
    const slot = stream.id >> 1 & SLOTS - 1;
    if (this.#slots[slot] === stream) this.#slots[slot] = undefined;
    else this.#crowdedOut.delete(stream.id);
    if (reset || (stream.remoteEnded && stream.localEnded)) {
      this.#endedByPeer[stream.id >> 1 & REMEMBERED - 1] = reset ? -stream.id : stream.id;
    }
    const last = this.all.pop()!;
    if (last !== stream) this.all[last.slot = stream.slot] = last;
    this.move(stream, CLOSED);
    stream.cause ??= cause;

    if (reset) stream.listener.onEvent(new Http2ResetFrame(resetCode));
    if (!stream.writes.isEmpty()) stream.failWrites();
    stream.listener.onClosed(reset || stream.remoteEnded);
  }

  linger(stream: Stream): void {
    if (!stream.local && !this.lingering.has(stream)) this.activeRemote++;
    this.lingering.add(stream);
  }

  release(stream: Stream): void {
    if (this.lingering.size > 0 && this.lingering.delete(stream) && !stream.local) {
      this.activeRemote--;
    }
  }

  /** Fails a stream of ours that the peer has turned away, or would. */
  refuse(stream: Stream, reason: string, retryable = true): void {
    this.close(stream, stream.error(Http2Error.REFUSED_STREAM, reason, retryable));
  }

  #count(stream: Stream, change: number): void {
    if (stream.state === IDLE) this.unstarted += change;
    if (stream.state === RESERVED && !stream.local) this.reservedRemote += change;
    if (stream.state !== ACTIVE) return;
    if (stream.local) this.activeLocal += change;
    else this.activeRemote += change;
  }
}
