import { type Deferred, deferred } from "../internal/deferred.ts";
import { findTrailers, type Message } from "./trailers.ts";

/** One call of `fetch`, through however many attempts it takes. */
export class Call {
  declare readonly request: Request;
  /** All of the body, unless that is a stream, which cannot be sent twice. */
  declare readonly bytes: Promise<ArrayBuffer> | undefined;
  declare readonly trailers: Promise<Headers> | undefined;
  readonly response: Deferred<Response> = deferred();
  /** On Node, a copy of a Request follows the signal only for as long as the original lives. */
  declare readonly input: unknown;
  /** How many dials the client had made before it. */
  declare readonly dials: number;
  refusals = 0;
  aborted = false;
  /** Ends the latest attempt. */
  cancel: ((reason: unknown) => void) | undefined;
  readonly #onAbort = (): void => this.abort(this.request.signal.reason);

  constructor(input: string | URL | Request, init: RequestInit | undefined, dials: number) {
    const body = init?.body ?? null;
    this.dials = dials;
    this.trailers = findTrailers(body === null ? input as Message : init!);
    const options = init instanceof Request ? init : { duplex: "half", ...init };
    const request = this.request = new Request(this.input = input, options);
    if (!/^https?:/.test(request.url)) {
      throw new TypeError(`A URL must be http: or https:, got ${new URL(request.url).protocol}`);
    }
    request.signal.throwIfAborted();
    request.signal.addEventListener("abort", this.#onAbort);
    if (body !== null && !(Symbol.asyncIterator in Object(body))) {
      (this.bytes = request.arrayBuffer()).catch((error) => this.abort(error));
    }
  }

  /** Fails the call, or the body of its response. */
  abort(reason: unknown): void {
    this.aborted = true;
    this.release();
    this.response.reject(reason);
    this.cancel?.(reason);
    // This does nothing to a body that an attempt has taken.
    this.request.body?.cancel(reason).catch(() => {});
  }

  /** Stops listening, so that a signal that lives long does not keep the call alive. */
  release(): void {
    this.request.signal.removeEventListener("abort", this.#onAbort);
  }
}
