/**
 * Gives a function that says whether one more event may happen now. It allows a burst and then a
 * steady rate, so that a long life alone never reaches the limit.
 */
export function tokenBucket(burst: number, perSecond: number): (now: number) => boolean {
  let tokens = burst;
  let filledAt = Infinity;
  return (now) => {
    if (now > filledAt) tokens = Math.min(burst, tokens + (now - filledAt) * perSecond / 1000);
    filledAt = now;
    if (tokens < 1) return false;
    tokens--;
    return true;
  };
}
