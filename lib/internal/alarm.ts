/** A longer delay would make a timer fire at once. */
const LONGEST_TIMER = 0x7fff_ffff;

/**
 * A timer with the meaning of `Http2Transport.wakeAfter`: each call replaces the one before, and
 * Infinity cancels. It takes a delay of any length, and shows each timer that it
 * sets to `started`.
 */
export function alarm(
  ring: () => void,
  started?: (timer: unknown) => void,
): (millis: number) => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return function ringAfter(millis) {
    clearTimeout(timer);
    if (millis === Infinity) return;
    timer = millis > LONGEST_TIMER
      ? setTimeout(() => ringAfter(millis - LONGEST_TIMER), LONGEST_TIMER)
      : setTimeout(ring, Math.ceil(millis));
    started?.(timer);
  };
}
