// One stream and its channel as RFC 9113 and docs/http2.md describe them, in plain lists and sums.

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

export class StreamModel {
  /** Null until a client's first HEADERS leaves. */
  id = null;
  /** Null while it is open, and then "finished", "peer reset" or "given up". */
  closedBy = null;
  /** `{ code, retryable }` if it failed. */
  failure = null;
  /** Whether the channel has yet to tell its handler of the close. */
  active = true;
  writable = true;
  /** What the handler must have seen since the last comparison. */
  events = ["added", "active"];

  /** Our side. `credit` is the window less its initial size. */
  ours = { begun: false, endWritten: false, ended: false, bytes: 0, credit: 0 };
  /** Every write: `{ type, left, offset, end, flushed, outcome }`. */
  writes = [];

  /** The peer's side. `consumed` and `returned` count padding, and `bytesRead` does not. */
  theirs = { begun: false, ended: false, bytes: 0, credit: 0, consumed: 0, returned: 0 };
  /** Frames that have come: `{ type, length, end }`. */
  unread = [];
  bytesRead = 0;
  readsOwed = 0;

  constructor(autoRead) {
    this.autoRead = autoRead;
  }

  get isOpen() {
    return this.closedBy === null;
  }

  get waiting() {
    return this.writes.filter(({ outcome }) => outcome === "waiting");
  }

  /** The write that may leave next. */
  get next() {
    return this.waiting.find(({ flushed }) => flushed);
  }

  write(type, length, end) {
    const { ours } = this;
    const outcome = this.isOpen ? "waiting" : "failed";
    this.writes.push({ type, left: length, offset: ours.bytes, end, flushed: false, outcome });
    Object.assign(ours, { begun: true, endWritten: end, bytes: ours.bytes + length });
    this.#weigh();
  }

  flush() {
    for (const write of this.writes) write.flushed = true;
  }

  /** Some of the next write has left. Says whether that ended our side. */
  leave(length) {
    const write = this.next;
    write.left -= length;
    write.offset += length;
    this.ours.credit -= length;
    this.#weigh();
    if (write.left > 0) return false;
    write.outcome = "sent";
    this.ours.ended = write.end;
    this.#closeIfFinished();
    return write.end;
  }

  arrive(type, length, padding, end) {
    const { theirs } = this;
    Object.assign(theirs, { begun: true, ended: end, bytes: theirs.bytes + length });
    theirs.credit -= length + padding;
    theirs.consumed += padding;
    if (type === "HEADERS" || length > 0 || end) this.unread.push({ type, length, end });
    this.#deliver();
    this.#closeIfFinished();
  }

  read() {
    if (!this.autoRead) this.readsOwed++;
    this.#deliver();
  }

  setAutoRead(on) {
    this.autoRead = on;
    if (on) this.readsOwed = 0;
    this.#deliver();
  }

  close(closedBy, code = null, retryable = false) {
    this.closedBy = closedBy;
    this.failure = code && { code, retryable };
    for (const write of this.waiting) write.outcome = "failed";
    // Nothing else would show the failure of a stream that arrived whole and is unwritable already.
    const silent = closedBy === "given up" && this.theirs.ended && !this.writable;
    if (silent && this.unread.length > 0) this.events.push(`event ${code}`);
    this.#deliver();
  }

  /** Fails it in a way that leaves only a whole message worth reading. */
  fail(code, retryable) {
    this.dropUnlessWhole();
    this.close("given up", code, retryable);
  }

  dropUnlessWhole() {
    if (!this.theirs.ended) this.drop();
  }

  drop() {
    this.unread = [];
    this.#deliver();
  }

  #closeIfFinished() {
    if (this.ours.ended && this.theirs.ended) this.close("finished");
  }

  #weigh() {
    const held = sum(this.waiting.map(({ left }) => left));
    if (held > 65_536) this.writable = false;
    if (held < 32_768) this.writable = true;
  }

  #deliver() {
    while (this.unread.length > 0 && (this.autoRead || this.readsOwed > 0)) {
      const { type, length, end } = this.unread.shift();
      if (!this.autoRead) this.readsOwed--;
      this.bytesRead += length;
      this.theirs.consumed += length;
      this.events.push((type === "DATA" ? `DATA ${length}` : type) + (end ? " END" : ""));
    }
    if (this.isOpen || !this.active || this.unread.length > 0) return;
    this.active = false;
    if (this.failure) this.events.push(`error ${this.failure.code}`);
    this.events.push("inactive", "removed");
  }
}
