import type { FrameWriter } from "../frames/frame_writer.ts";
import { exceeds, Http2Error } from "../protocol/errors.ts";
import { isClientStream, MAX_STREAM_ID } from "../protocol/stream_id.ts";
import { ClosedStreams } from "./closed_streams.ts";
import { Stream } from "./stream.ts";
import { Http2ResetFrame } from "./stream_frames.ts";
import { StreamIndex } from "./stream_index.ts";
import type { StreamEnd } from "./stream_listener.ts";
import { isActive, type Transition, TRANSITIONS } from "./stream_state.ts";

/** How many streams there are of each kind. */
interface Counts {
  /** Those of ours that have no id yet. */
  unstarted: number;
  activeLocal: number;
  activeRemote: number;
  reservedRemote: number;
  /** Those of the peer's that have closed and still hold unread frames. */
  lingeringRemote: number;
  /** All that there have ever been. */
  total: number;
}

/** The streams of a connection: their ids, their counts, and their opening and closing. */
export class StreamTable {
  readonly closed = new ClosedStreams();
  readonly #server: boolean;
  readonly #writer: FrameWriter;
  /** Every stream that has not closed, with or without an id, in no order. */
  readonly #all: Stream[] = [];
  readonly #byId = new StreamIndex<Stream>();
  /** Streams that were cut short, or pushed unasked, and have closed with frames still unread. */
  readonly #lingering = new Set<Stream>();
  readonly #counts: Counts = {
    unstarted: 0,
    activeLocal: 0,
    activeRemote: 0,
    reservedRemote: 0,
    lingeringRemote: 0,
    total: 0,
  };
  #nextLocalId: number;
  #lastRemoteId = 0;
  #refusal: string | null = null;

  constructor(server: boolean, writer: FrameWriter) {
    this.#server = server;
    this.#writer = writer;
    this.#nextLocalId = server ? 2 : 1;
  }

  get size(): number {
    return this.#all.length;
  }

  get counts(): Readonly<Counts> {
    return this.#counts;
  }

  get lastRemoteId(): number {
    return this.#lastRemoteId;
  }

  /** Why we can make no more streams, or null. */
  get refusal(): string | null {
    return this.#refusal;
  }

  /** A copy of the list, which callbacks cannot disturb. */
  all(): Stream[] {
    return this.#all.slice();
  }

  get(id: number): Stream | undefined {
    return this.#byId.get(id);
  }

  isIdle(id: number): boolean {
    const ours = isClientStream(id) !== this.#server;
    return ours ? id >= this.#nextLocalId : id > this.#lastRemoteId;
  }

  refuseNewStreams(reason: string): void {
    this.#refusal = reason;
  }

  /** Passes over the ids below this one, as RFC 9113 allows. */
  skipLocalIds(nextId: number): void {
    this.#nextLocalId = nextId;
  }

  /** Notes that the peer has used an id, whether or not a stream comes of it. */
  useRemoteId(id: number): void {
    if (id > this.#lastRemoteId + 2) this.closed.noteSkipped(this.#lastRemoteId, id);
    this.#lastRemoteId = id;
  }

  /** Makes a stream, which is not in the table until it is added. */
  create(opener: "local" | "remote"): Stream {
    return new Stream(this.#server, opener === "local");
  }

  /** Adds a stream of ours, which gets its id with its first frame. */
  addLocal(stream: Stream): void {
    this.#add(stream);
  }

  /** Adds a stream that the peer has opened or promised. */
  addRemote(stream: Stream, id: number, transition: Transition): void {
    stream.advance(transition);
    this.#add(stream);
    this.#identify(stream, id);
  }

  /** Gives a stream of ours the next id, as its PUSH_PROMISE leaves. */
  reserveLocal(stream: Stream): void {
    this.#identifyLocal(stream);
    this.#advance(stream, TRANSITIONS.promiseSent);
  }

  /** Opens a stream of ours as its first HEADERS leaves, which keeps ids in order, or refuses it. */
  openLocal(stream: Stream, peerLimit: number): void {
    if (this.#counts.activeLocal >= peerLimit) {
      const reason = exceeds("A new stream", "the peer's maxConcurrentStreams", peerLimit);
      const code = Http2Error.REFUSED_STREAM;
      return this.reset(stream, code, stream.error(code, reason, true));
    }
    if (stream.state === "idle") {
      if (this.#nextLocalId > MAX_STREAM_ID) return this.refuse(stream);
      this.#identifyLocal(stream);
    }
    this.#advance(stream, TRANSITIONS.firstHeaders);
  }

  /** Opens a stream that the peer had promised. */
  openPromised(stream: Stream): void {
    this.#advance(stream, TRANSITIONS.firstHeaders);
  }

  /** Closes a stream if both sides have ended it. */
  closeIfFinished(stream: Stream): void {
    if (stream.state === "finished") this.close(stream, null);
  }

  /** Closes a stream and tells its listener, but not the peer. */
  close(stream: Stream, cause: Error | null, ifUnfinished: StreamEnd = "dropped"): void {
    if (stream.state === "closed") return;
    if (stream.state === "finished") this.closed.noteFinished(stream.id);
    this.#remove(stream, cause);
    notifyClosed(stream, stream.inbound.ended ? "whole" : ifUnfinished);
  }

  /** Closes a stream, and tells the peer unless it never knew of the stream or knows it is over. */
  reset(stream: Stream, code: number, cause: Error | null): void {
    const { state } = stream;
    const untold = state === "idle" || state === "finished" || state === "closed";
    if (!untold) this.#writer.reset(stream.id, code);
    this.close(stream, cause);
  }

  /** Fails a stream of ours that the peer has turned away, or would, if there is a `refusal`. */
  refuse(stream: Stream, retryable = true): void {
    if (this.#refusal === null) return;
    this.close(stream, stream.error(Http2Error.REFUSED_STREAM, this.#refusal, retryable));
  }

  closeForPeerReset(stream: Stream, code: number, cause: Error | null): void {
    this.closed.noteResetByPeer(stream.id);
    this.#remove(stream, cause);
    stream.listener.onEvent(new Http2ResetFrame(code));
    notifyClosed(stream, "reset");
  }

  /** Keeps a closed stream's place under the limit, since its unread frames hold memory. */
  linger(stream: Stream): void {
    if (this.#lingering.has(stream)) return;
    this.#lingering.add(stream);
    if (!stream.local) this.#counts.lingeringRemote++;
  }

  release(stream: Stream): void {
    if (this.#lingering.size === 0 || !this.#lingering.delete(stream)) return;
    if (!stream.local) this.#counts.lingeringRemote--;
  }

  /** Gives up what is unread of closed streams, unless it arrived whole. */
  dropLingering(): void {
    for (const stream of [...this.#lingering]) {
      if (!stream.inbound.ended) notifyClosed(stream, "dropped");
    }
  }

  #add(stream: Stream): void {
    stream.index = this.#all.length;
    this.#all.push(stream);
    this.#counts.total++;
    this.#count(stream, 1);
  }

  #identifyLocal(stream: Stream): void {
    this.#identify(stream, this.#nextLocalId);
    this.#nextLocalId += 2;
    if (this.#nextLocalId > MAX_STREAM_ID) this.#refusal ??= "The connection is out of stream ids";
  }

  #identify(stream: Stream, id: number): void {
    stream.id = id;
    this.#byId.add(stream);
  }

  #remove(stream: Stream, cause: Error | null): void {
    const last = this.#all.pop();
    if (last !== undefined && last !== stream) {
      last.index = stream.index;
      this.#all[last.index] = last;
    }
    this.#byId.delete(stream);
    this.#count(stream, -1);
    stream.close(cause);
  }

  #advance(stream: Stream, transition: Transition): void {
    this.#count(stream, -1);
    stream.advance(transition);
    this.#count(stream, 1);
  }

  #count({ state, local }: Stream, change: number): void {
    const counts = this.#counts;
    if (state === "idle") counts.unstarted += change;
    else if (state === "reservedRemote") counts.reservedRemote += change;
    else if (!isActive(state)) return;
    else if (local) counts.activeLocal += change;
    else counts.activeRemote += change;
  }
}

function notifyClosed(stream: Stream, end: StreamEnd): void {
  const { listener, outbox } = stream;
  if (!outbox.isEmpty()) {
    const error = stream.closedError();
    for (const callback of outbox.discard()) listener.onSettled(callback, error);
  }
  listener.onClosed(end);
}
