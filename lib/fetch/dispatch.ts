import type { Dispatcher } from "../dialing/mod.ts";
import { Call } from "./call.ts";

/** Sends a request on a stream that `dispatcher` finds, and again where that is safe. */
export function dispatch(
  input: string | URL | Request,
  init: RequestInit | undefined,
  dispatcher: Dispatcher,
): Promise<Response> {
  dispatcher.checkOpen();
  const call = new Call(input, init, {
    intercept() {
      ticket.answered();
      return false;
    },
  });
  const ticket = dispatcher.ticket({
    start: (connection) =>
      call.send(connection, (error) => {
        if (!call.replayable || !ticket.retry(error)) call.abort(error);
      }),
    abort: (reason) => call.abort(reason),
  });
  call.onAbort = () => ticket.cancel();
  ticket.send();
  return call.response;
}
