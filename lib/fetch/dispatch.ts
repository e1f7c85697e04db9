import type { Dispatcher } from "../dialing/mod.ts";
import { Attempt } from "./attempt.ts";
import type { Call } from "./call.ts";

/** Sends a call on a stream that `dispatcher` finds, and again where that is safe. */
export function dispatch(call: Call, dispatcher: Dispatcher): Promise<Response> {
  const ticket = dispatcher.ticket({
    start(connection) {
      const attempt = new Attempt(call, () => {}, (error) => {
        const replayable = call.bytes || !call.request.body;
        if (replayable && ticket.retry(error)) call.cancel = () => ticket.cancel();
        else call.abort(error);
      });
      attempt.start(connection);
      return attempt["channel"];
    },
    abort: (reason) => call.abort(reason),
  });
  call.response.promise.then(() => ticket.answered(), () => ticket.cancel());
  call.cancel = () => ticket.cancel();
  ticket.send();
  return call.response.promise;
}
