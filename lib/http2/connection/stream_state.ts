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

/** What an event does in each state that can take it. */
export type Transition = readonly { readonly from: StreamState; readonly to: StreamState }[];

/** Every transition but the close, which any state can take. */
export const TRANSITIONS = {
  promiseSent: [{ from: "idle", to: "reservedLocal" }],
  promiseReceived: [{ from: "idle", to: "reservedRemote" }],
  firstHeaders: [
    { from: "idle", to: "open" },
    { from: "reservedLocal", to: "halfClosedRemote" },
    { from: "reservedRemote", to: "halfClosedLocal" },
  ],
  endSent: [
    { from: "halfClosedRemote", to: "finished" },
    { from: "open", to: "halfClosedLocal" },
  ],
  endReceived: [
    { from: "open", to: "halfClosedRemote" },
    { from: "halfClosedLocal", to: "finished" },
  ],
} as const satisfies Record<string, Transition>;

/** Frames are checked before they get here, so a transition that does not apply is our own bug. */
export function nextState(state: StreamState, transition: Transition): StreamState {
  for (let index = 0; index < transition.length; index++) {
    const { from, to } = transition[index]!;
    if (from === state) return to;
  }
  throw new Error(`A stream that is ${state} cannot become ${transition[0]?.to}`);
}

/** Whether a stream counts toward `maxConcurrentStreams`. */
export function isActive(state: StreamState): boolean {
  return state === "finished" || state === "halfClosedRemote" || isReceiving(state);
}

/** Whether the peer may send DATA. */
export function isReceiving(state: StreamState): boolean {
  return state === "open" || state === "halfClosedLocal";
}
