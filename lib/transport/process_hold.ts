import type { Http2MultiplexCodec } from "../http2/mod.ts";
import { alarm } from "../internal/alarm.ts";

/** A socket or a timer. On a runtime that has no process to keep alive, it lacks these methods. */
interface Handle {
  ref?(): unknown;
  unref?(): unknown;
}

const holds: WeakMap<Http2MultiplexCodec, ProcessHold> = /* @__PURE__ */ new WeakMap();

/** Whether a transport's socket and timers keep the process alive. At first they do. */
export class ProcessHold {
  /** The socket, and the latest timer of each alarm. */
  readonly #handles: Handle[];
  #held = true;

  constructor(codec: Http2MultiplexCodec, socket: object) {
    this.#handles = [socket];
    holds.set(codec, this);
  }

  /** That of a codec's transport, unless the transport is the application's own. */
  static of(codec: Http2MultiplexCodec): ProcessHold | undefined {
    return holds.get(codec);
  }

  /** An `alarm` that keeps the process alive only while the socket does. */
  alarm(ring: () => void): (millis: number) => void {
    const index = this.#handles.push({}) - 1;
    return alarm(ring, (timer) => {
      this.#handles[index] = timer as Handle;
      if (!this.#held) unref(timer);
    });
  }

  set(held: boolean): void {
    if (held === this.#held) return;
    this.#held = held;
    for (const handle of this.#handles) {
      if (held) handle.ref?.();
      else handle.unref?.();
    }
  }
}

function unref(timer: unknown): void {
  (timer as Handle).unref?.();
}

/** An `alarm` that never keeps the process alive. */
export function backgroundAlarm(ring: () => void): (millis: number) => void {
  return alarm(ring, unref);
}
