/** What a signal stops. */
export interface Abortable {
  abort(reason: unknown): void;
}

/**
 * A signal has one listener however many follow it. A runtime searches its listeners at each
 * change, and Node warns of a leak from the eleventh.
 */
const followers: WeakMap<AbortSignal, Followers> = /* @__PURE__ */ new WeakMap();

class Followers extends Set<Abortable> {
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
    super();
    this.#signal = signal;
  }

  readonly listener = (): void => {
    if (!this.#signal.aborted) return;
    // The latest first, so that none that waits is sent in the place of an earlier one.
    for (const follower of [...this].reverse()) follower.abort(this.#signal.reason);
  };
}

export function followSignal(signal: AbortSignal, follower: Abortable): void {
  let all = followers.get(signal);
  if (!all) {
    all = new Followers(signal);
    followers.set(signal, all);
    signal.addEventListener("abort", all.listener);
  }
  all.add(follower);
}

export function leaveSignal(signal: AbortSignal, follower: Abortable): void {
  const all = followers.get(signal);
  if (!all?.delete(follower) || all.size > 0) return;
  followers.delete(signal);
  signal.removeEventListener("abort", all.listener);
}
