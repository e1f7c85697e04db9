// A connection as RFC 9113 and docs/http2.md describe it. It predicts what they fix. Where they
// leave a choice, as in whose DATA goes first and when credit returns, it judges the codec's.
import { assert, assertEquals, assertFalse, assertLessOrEqual } from "#assert";
import { assertBytes } from "../../../support/noise.js";
import * as wire from "../../../support/http2_wire.js";

export const CONNECTION_WINDOW = 65_535;

export class ConnectionModel {
  streams = [];
  lastId = -1;
  paused = false;
  /** Null while it is open, and then `{ code }`, with null for success. */
  end = null;

  sendWindow = CONNECTION_WINDOW;
  /** As far as the peer has heard. */
  receiveWindow = CONNECTION_WINDOW;
  /** The initial windows that we have announced, and the peer has heard and not acknowledged. */
  unacknowledged = [];

  /** Frames that must come next and in this order: summaries, or `{ id, offset, left, end }`. */
  owed = [];
  goAwaysOwed = [];
  /** Whether either side has begun to shut down. */
  draining = false;
  /** Our own shutdown: null, "warned", "due" or "announced". */
  shutdown = null;
  /** The last stream that our GOAWAY has named. */
  lastAccepted = null;
  /** The content of the PING behind a server's warning, once the peer has heard it. */
  warningPing = null;

  /** `limit` is the server's on streams, and the others are each side's initial window. */
  constructor(server, { limit, ourWindow, theirWindow }) {
    Object.assign(this, { server, limit, ourWindow, theirWindow });
  }

  get open() {
    return this.streams.filter(({ isOpen }) => isOpen);
  }

  /** Whether all that the codec has to say has reached the peer. */
  get flowing() {
    return !this.paused || this.end !== null;
  }

  /** A server also counts a failed stream whose channel is still there. */
  get isFull() {
    const counts = ({ isOpen, failure, active }) => isOpen || (this.server && failure && active);
    return this.streams.filter(counts).length >= this.limit;
  }

  roomToSend({ ours }) {
    return Math.max(0, Math.min(this.sendWindow, this.theirWindow + ours.credit));
  }

  roomToReceive({ theirs }) {
    return Math.max(0, this.ourWindow + theirs.credit);
  }

  /** The application closes a channel, with this code if that takes a reset. */
  giveUp(stream, code) {
    stream.drop();
    while (stream.isOpen && this.#canSend(stream)) {
      const { type, offset, left } = stream.next;
      const length = Math.min(left, this.roomToSend(stream));
      const end = this.#send(stream, length);
      const { id } = stream;
      const head = `HEADERS ${id}${end ? " END" : ""}`;
      this.owed.push(type === "DATA" ? { id, offset, left: length, end } : head);
    }
    if (!stream.isOpen) return;
    const usual = this.server && stream.ours.ended ? "NO_ERROR" : "CANCEL";
    this.owed.push(`RST_STREAM ${stream.id} ${code ?? usual}`);
    stream.close("given up");
  }

  failStream(stream, code) {
    this.owed.push(`RST_STREAM ${stream.id} ${code}`);
    stream.fail(code);
  }

  /** For the peer's fault, or `abort()`. */
  failConnection(code) {
    this.#goAway(code);
    for (const stream of this.streams) {
      if (stream.isOpen) stream.fail(code, stream.id === null);
      else stream.dropUnlessWhole();
    }
    this.#close(code);
  }

  lose() {
    const { open } = this;
    for (const stream of open) {
      if (stream.unread.length > 0 && !stream.theirs.ended) stream.events.push("event CANCEL");
      stream.close("given up", "CANCEL", stream.id === null);
    }
    this.#close(open.length > 0 ? "CANCEL" : null);
  }

  /** Judges the frames that a step has caused, and that none is missing. */
  hear(frames) {
    const goAways = frames.filter(({ type }) => type === "GOAWAY");
    for (const frame of frames) {
      if (frame.type === "WINDOW_UPDATE") this.#hearCredit(frame);
      else if (frame.type !== "GOAWAY") this.#hearFrame(frame);
    }
    if (this.end === null) this.#windDown();
    if (!this.flowing) return assertEquals(frames, [], "output left while it was paused");
    assertEquals(goAways.map(wire.summarize), this.goAwaysOwed.splice(0));
    assertEquals(this.owed, [], "frames are missing");
    if (this.end === null) this.#checkNothingWithheld();
  }

  #hearFrame(frame) {
    if (frame.type === "SETTINGS" && !frame.ack) {
      this.unacknowledged.push(frame.settings.initialWindowSize);
    }
    if (frame.type === "PING" && !frame.ack) this.warningPing = frame.opaque;
    const [due] = this.owed;
    if (due === undefined) return this.#hearWrite(frame);
    if (typeof due === "string") return assertEquals(wire.summarize(frame), this.owed.shift());
    assertBytes([frame.content], wire.pattern(Math.min(frame.length, due.left), due.offset));
    due.offset += frame.length;
    due.left -= frame.length;
    assertEquals([frame.type, frame.id, frame.end], ["DATA", due.id, due.end && due.left === 0]);
    if (due.left === 0) this.owed.shift();
  }

  #hearWrite(frame) {
    const id = frame.id > this.lastId ? null : frame.id;
    const stream = this.open.find((one) => one.id === id);
    assert(stream?.next, `${wire.summarize(frame)} was never flushed`);
    const { type, offset, left } = stream.next;
    const length = frame.type === "DATA" ? frame.length : 0;
    assertLessOrEqual(length, Math.min(left, this.roomToSend(stream), 16_384));
    assert(length > 0 || left === 0, "an empty DATA frame");
    if (type === "DATA") assertBytes([frame.content], wire.pattern(length, offset));
    const end = this.#send(stream, length);
    assertEquals([frame.type, frame.id, frame.end], [type, stream.id, end]);
  }

  #hearCredit({ id, increment }) {
    if (id === 0) {
      this.receiveWindow += increment;
      return assertLessOrEqual(this.receiveWindow, CONNECTION_WINDOW);
    }
    const { theirs } = this.streams.find((stream) => stream.id === id);
    theirs.credit += increment;
    theirs.returned += increment;
    assertLessOrEqual(theirs.returned, theirs.consumed, "credit ran ahead of the reads");
  }

  #checkNothingWithheld() {
    assertLessOrEqual(CONNECTION_WINDOW >> 1, this.receiveWindow, "the connection lacks credit");
    for (const stream of this.open) {
      assertFalse(this.#canSend(stream), `stream ${stream.id} holds back what could leave`);
      const { ended, consumed, returned } = stream.theirs;
      if (ended) continue;
      assertLessOrEqual(
        consumed - returned,
        this.ourWindow / 2,
        `stream ${stream.id} lacks credit`,
      );
    }
  }

  #canSend(stream) {
    return stream.next !== undefined && (stream.next.left === 0 || this.roomToSend(stream) > 0);
  }

  #send(stream, length) {
    if (stream.id === null) {
      this.lastId += 2;
      stream.id = this.lastId;
    }
    this.sendWindow -= length;
    return stream.leave(length);
  }

  #windDown() {
    const { open } = this;
    if (this.shutdown === "due" && open.every(({ id }) => id !== null)) this.#goAway("NO_ERROR");
    if (!this.draining || open.length > 0 || this.shutdown === "warned") return;
    if (this.shutdown !== "announced") this.#goAway("NO_ERROR");
    this.#close(null);
  }

  #goAway(code) {
    this.lastAccepted ??= this.server ? Math.max(0, this.lastId) : 0;
    this.shutdown = "announced";
    this.goAwaysOwed.push(`GOAWAY ${this.lastAccepted} ${code}`);
  }

  #close(code) {
    this.end = { code };
    this.draining = true;
  }
}
