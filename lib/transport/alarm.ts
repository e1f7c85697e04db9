/** A longer delay would make a timer fire at once. */
const LONGEST = 0x7fff_ffff;

/** A timer with the meaning of `Http2Transport.wakeAfter`: each call replaces the one before. */
export function alarm(ring: () => void): (millis: number) => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  return (millis) => {
    clearTimeout(timer);
    if (millis !== Infinity) timer = setTimeout(ring, Math.min(Math.ceil(millis), LONGEST));
  };
}
