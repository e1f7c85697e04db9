// A delaying link between two codecs, with an auditor that reads the frames on its own.
import { assert, assertLessOrEqual } from "#assert";

/** Calls `onFrame` for each whole frame in a run of chunks. */
export function frameSplitter(skip, onFrame) {
  let held = new Uint8Array(0);
  return (chunk) => {
    const bytes = new Uint8Array(held.length + chunk.length);
    bytes.set(held);
    bytes.set(chunk, held.length);
    let at = Math.min(skip, bytes.length);
    skip -= at;
    const view = new DataView(bytes.buffer);
    while (at + 9 <= bytes.length) {
      const length = view.getUint32(at) >>> 8;
      if (at + 9 + length > bytes.length) break;
      const payload = new DataView(bytes.buffer, at + 9, length);
      onFrame({
        type: bytes[at + 3],
        flags: bytes[at + 4],
        id: view.getUint32(at + 5),
        payload,
      });
      at += 9 + length;
    }
    held = bytes.subarray(at);
  };
}

/** Checks what one endpoint sends against the credit and the settings that have reached it. */
class Auditor {
  credit = new Map([[0, 65_535]]);
  initialWindow = 65_535;
  maxFrameSize = 16_384;
  unacknowledged = [];

  move(id, change) {
    this.credit.set(id, (this.credit.get(id) ?? 0) + change);
  }

  got({ type, flags, id, payload }) {
    if (type === 8) this.move(id, payload.getUint32(0));
    if (type === 4 && flags === 0) this.unacknowledged.push(payload);
  }

  sent({ type, flags, id, payload }) {
    const length = payload.byteLength;
    assertLessOrEqual(
      length,
      this.maxFrameSize,
      "a frame exceeds maxFrameSize",
    );
    if (type === 4 && flags === 1) this.apply(this.unacknowledged.shift());
    if (type !== 0) return;
    const content = flags & 8 ? length - payload.getUint8(0) - 1 : length;
    assert(content > 0 || flags & 1, "an empty DATA frame lacks END_STREAM");
    if (length === 0) return;
    this.move(0, -length);
    this.move(id, -length);
    assert(this.credit.get(0) >= 0, "the connection's window was exceeded");
    assert(
      this.credit.get(id) + this.initialWindow >= 0,
      "a stream's window was exceeded",
    );
  }

  apply(settings) {
    for (let at = 0; at < settings.byteLength; at += 6) {
      if (settings.getUint16(at) === 4) {
        this.initialWindow = settings.getUint32(at + 2);
      }
      if (settings.getUint16(at) === 5) {
        this.maxFrameSize = settings.getUint32(at + 2);
      }
    }
  }
}

/** One end of the link. What its codec writes waits in `inFlight` until it is delivered. */
class End {
  inFlight = [];
  closed = false;
  faults = [];

  constructor(codec) {
    const auditor = new Auditor();
    this.codec = codec;
    this.auditInput = frameSplitter(
      codec.server ? 24 : 0,
      (frame) => auditor.got(frame),
    );
    const auditOutput = frameSplitter(codec.server ? 0 : 24, (frame) => {
      try {
        auditor.sent(frame);
      } catch (fault) {
        this.faults.push(fault);
      }
    });
    codec.attach({
      write: (chunks) => {
        if (this.closed) {
          this.faults.push(new Error("a write came after close"));
        }
        chunks.forEach(auditOutput);
        this.inFlight.push(...chunks);
      },
      wakeAfter: (millis) => this.wakeAfter = millis,
      close: () => this.closed = true,
    });
  }

  /** Gives the other end up to `count` bytes as one chunk, and says whether anything happened. */
  deliver(count) {
    const { peer, inFlight } = this;
    const total = inFlight.reduce((sum, piece) => sum + piece.length, 0);
    if (total === 0) {
      if (!this.closed || !peer.codec.isActive()) return false;
      peer.codec.disconnected();
      return true;
    }
    const chunk = new Uint8Array(Math.min(count, total));
    for (let at = 0; at < chunk.length;) {
      const piece = inFlight.shift();
      const taken = piece.subarray(0, chunk.length - at);
      if (taken.length < piece.length) {
        inFlight.unshift(piece.subarray(taken.length));
      }
      chunk.set(taken, at);
      at += taken.length;
    }
    peer.auditInput(chunk);
    peer.codec.receive(chunk);
    return true;
  }
}

export function link(client, server) {
  const ends = [new End(client), new End(server)];
  [ends[0].peer, ends[1].peer] = [ends[1], ends[0]];
  return ends;
}
