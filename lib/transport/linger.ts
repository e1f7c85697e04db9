import { alarm } from "../internal/alarm.ts";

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
export function lingering(giveUp: () => void): {
  /** The codec has closed. Gives what to call once its last bytes have left. */
  begin(cause: unknown): () => void;
  /** The transport has closed. */
  end(): void;
} {
  const giveUpAfter = alarm(giveUp);
  let ended = false;
  const wait = (millis: number): void => ended ? undefined : giveUpAfter(millis);
  return {
    begin(cause) {
      wait(cause === null ? DRAIN_MILLIS : FAULT_MILLIS);
      return () => cause === null ? wait(PEER_MILLIS) : undefined;
    },
    end() {
      wait(Infinity);
      ended = true;
    },
  };
}
