import { alarm } from "../internal/alarm.ts";
import type { ProcessHold } from "./process_hold.ts";

/** After an orderly close, the wait for the last bytes to leave. */
const DRAIN_MILLIS = 30_000;
/** The further wait for the peer to close. */
const PEER_MILLIS = 5000;
/** After a fault, the whole wait. */
export const FAULT_MILLIS = 1000;

/**
 * Bounds how long a transport outlives its codec. Closing a TCP socket while the peer still sends
 * causes a reset, which can wipe out the last frames, so a transport reads on until the peer closes.
 */
export class Linger {
  readonly #giveUpAfter: (millis: number) => void;
  #state: "open" | "orderly" | "faulty" | "ended" = "open";

  constructor(giveUp: () => void, hold?: ProcessHold) {
    this.#giveUpAfter = hold?.alarm(giveUp) ?? alarm(giveUp);
  }

  /** The last bytes have been written, because of a fault or in good order. */
  begin(state: "orderly" | "faulty"): void {
    if (this.#state === "ended") return;
    this.#state = state;
    this.#giveUpAfter(state === "orderly" ? DRAIN_MILLIS : FAULT_MILLIS);
  }

  /** The last bytes have left. */
  drained(): void {
    if (this.#state === "orderly") this.#giveUpAfter(PEER_MILLIS);
  }

  /** The transport has closed. */
  end(): void {
    this.#state = "ended";
    this.#giveUpAfter(Infinity);
  }
}
