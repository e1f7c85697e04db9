/** The states of RFC 9113, section 5.1, and `finished`: both sides have ended, but not yet closed. */
export type StreamState =
  | "idle"
  | "reservedLocal"
  | "reservedRemote"
  | "open"
  | "halfClosedLocal"
  | "halfClosedRemote"
  | "finished"
  | "closed";

/** `headers` is a stream's first HEADERS, sent or received. */
export type StreamEvent =
  | "headers"
  | "promiseSent"
  | "promiseReceived"
  | "endSent"
  | "endReceived"
  | "close";

const TRANSITIONS: Record<StreamState, Partial<Record<StreamEvent, StreamState>>> = {
  idle: {
    headers: "open",
    promiseSent: "reservedLocal",
    promiseReceived: "reservedRemote",
    close: "closed",
  },
  reservedLocal: { headers: "halfClosedRemote", close: "closed" },
  reservedRemote: { headers: "halfClosedLocal", close: "closed" },
  open: { endSent: "halfClosedLocal", endReceived: "halfClosedRemote", close: "closed" },
  halfClosedLocal: { endReceived: "finished", close: "closed" },
  halfClosedRemote: { endSent: "finished", close: "closed" },
  finished: { close: "closed" },
  closed: {},
};

/** The state after an event. Frames are checked before they get here, so a miss is our own bug. */
export function nextState(state: StreamState, event: StreamEvent): StreamState {
  const next = TRANSITIONS[state][event];
  if (next === undefined) throw new Error(`A stream that is ${state} cannot take ${event}`);
  return next;
}

/** Whether a stream counts toward `maxConcurrentStreams`. */
export function isActive(state: StreamState): boolean {
  return isReceiving(state) || state === "halfClosedRemote" || state === "finished";
}

/** Whether the peer may send DATA. */
export function isReceiving(state: StreamState): boolean {
  return state === "open" || state === "halfClosedLocal";
}
