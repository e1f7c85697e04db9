let copiesListen: boolean | undefined;

/** Whether a copy of a Request follows its signal by listening for the event, as Node's does. */
function probe(): boolean {
  const original = new Request("http://a");
  const copy = new Request(original);
  original.signal.dispatchEvent(new Event("abort"));
  return copy.signal.aborted;
}

/**
 * A real Request, whose signal the server can abort. Giving Node's constructor a signal costs more
 * than all the rest of an exchange, so there the signal is put in front of the built-in one, and
 * that is told of an abort by hand, for the sake of copies.
 */
class SignalledRequest extends Request {
  readonly #controller: AbortController;

  constructor(url: string, init: RequestInit | undefined, controller: AbortController) {
    super(url, init);
    this.#controller = controller;
  }

  override get signal(): AbortSignal {
    return this.#controller.signal;
  }

  override clone(): Request {
    return new Request(super.clone(), { signal: this.signal });
  }
}

export function createRequest(
  url: string,
  init: RequestInit | undefined,
  controller: AbortController,
): Request {
  copiesListen ??= probe();
  return copiesListen
    ? new SignalledRequest(url, init, controller)
    : new Request(url, { ...init, signal: controller.signal });
}

export function abortRequest(request: Request, controller: AbortController, reason: unknown): void {
  controller.abort(reason);
  if (!copiesListen) return;
  const builtIn: AbortSignal = Reflect.get(Request.prototype, "signal", request);
  Object.defineProperties(builtIn, { aborted: { value: true }, reason: { value: reason } })
    .dispatchEvent(new Event("abort"));
}
