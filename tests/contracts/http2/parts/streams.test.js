import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { StreamIndex } from "../../../../lib/http2/connection/stream_index.ts";
import {
  isActive,
  isReceiving,
  nextState,
  TRANSITIONS,
} from "../../../../lib/http2/connection/stream_state.ts";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault, times } from "../../../support/http2_peer.js";
import { between } from "../../../support/http2_scenes.js";
import { tableOf } from "./doubles.js";

/** A state follows from the set of what has happened, whatever the order (RFC 9113, 5.1). */
function stateAfter(events) {
  const had = (...some) => some.some((event) => events.includes(event));
  if (!had("firstHeaders")) {
    if (had("promiseSent")) return "reservedLocal";
    return had("promiseReceived") ? "reservedRemote" : "idle";
  }
  // The side that is pushed to never sends.
  const [oursEnded, theirsEnded] = [
    had("endSent", "promiseReceived"),
    had("endReceived", "promiseSent"),
  ];
  if (oursEnded) return theirsEnded ? "finished" : "halfClosedLocal";
  return theirsEnded ? "halfClosedRemote" : "open";
}

test("every path through the table of transitions is the RFC's, and any other step throws", () => {
  const reached = new Set();
  const visit = (state, events) => {
    reached.add(state);
    assertEquals(state, stateAfter(events));
    const started = events.includes("firstHeaders");
    const peerEnded = events.includes("endReceived") || events.includes("promiseSent");
    assertEquals([isActive(state), isReceiving(state)], [started, started && !peerEnded]);
    for (const [event, transition] of Object.entries(TRANSITIONS)) {
      const path = [...events, event];
      const possible = stateAfter(path) !== state && (state === "idle" || !/promise/.test(event));
      if (possible) visit(nextState(state, transition), path);
      else assertThrows(() => nextState(state, transition), Error, `${state} cannot`);
    }
  };
  visit("idle", []);
  assertEquals([reached.size, isActive("closed"), isReceiving("closed")], [7, false, false]);
});

/** Ids that agree in their low bits, and so compete for slots. */
const crowdedId = fc.tuple(between(1, 3), fc.nat(3)).map(([low, high]) => low + 1024 * high);

property("a StreamIndex finds what a Map finds, among ids that share their slots", [
  fc.array(crowdedId, { maxLength: 40, size: "max" }),
], (toggled) => {
  const [index, map] = [new StreamIndex(), new Map()];
  for (const id of toggled) {
    if (map.has(id)) {
      index.delete(map.get(id));
      map.delete(id);
    } else index.add(map.set(id, { id }).get(id));
    for (const any of toggled) assertStrictEquals(index.get(any), map.get(any));
  }
}, { runs: 40 });

property("a StreamTable numbers, limits, counts and closes a client's streams", [
  fc.nat(4),
  fc.array(fc.tuple(fc.constantFrom("add", "add", "open", "open", "reset"), fc.nat(9)), {
    maxLength: 40,
    size: "max",
  }),
], (limit, steps) => {
  const { table, output, unstarted } = tableOf("client");
  const [waiting, open, closed] = [[], [], []];
  let started = 0;
  for (const [step, pick] of steps) {
    const from = step === "open" || pick % 3 === 0 ? waiting : open;
    const [stream] = step === "add" ? [] : from.splice(pick % from.length, 1);
    if (stream === undefined) waiting.push(unstarted());
    else if (step === "reset") {
      times(2, () => table.reset(stream, 8, null));
      assertEquals(output.heard(), from === open ? [`RST_STREAM ${stream.id} CANCEL`] : []);
      closed.push(stream);
    } else {
      table.openLocal(stream, limit);
      if (open.length < limit) {
        open.push(stream);
        assertEquals(stream.id, 2 * started++ + 1);
      } else {
        closed.push(stream);
        assertEquals([assertFault(stream.cause, "REFUSED_STREAM").retryable, stream.id], [true, 0]);
      }
    }
    const { unstarted: idle, activeLocal, activeRemote } = table.counts;
    assertEquals([idle, activeLocal, activeRemote], [waiting.length, open.length, 0]);
    const listed = table.all();
    assertEquals(listed.length, waiting.length + open.length);
    assertEquals([...waiting, ...open].filter((one) => !listed.includes(one)).length, 0);
  }
  assertEquals([table.isIdle(2 * started - 1), table.isIdle(2 * started + 1)], [false, true]);
  for (const stream of open) assertStrictEquals(table.get(stream.id), stream);
  for (const { id, listener } of closed) {
    assertEquals([table.get(id), listener.ends], [undefined, ["dropped"]]);
  }
}, { runs: 40 });

property("a closed stream of the peer's counts as lingering once, until it is released", [
  fc.array(fc.tuple(fc.constantFrom("linger", "release"), fc.nat(2))),
], (steps) => {
  const { table, accept } = tableOf("server");
  const streams = [1, 3, 5].map(accept);
  for (const stream of streams) table.closeForPeerReset(stream, 8, null);
  const last = [];
  for (const [step, index] of steps) {
    table[step](streams[index]);
    last[index] = step;
    assertEquals(table.counts.lingeringRemote, last.filter((one) => one === "linger").length);
  }
  table.dropLingering();
  for (const [index, { listener }] of streams.entries()) {
    assertEquals(listener.ends, last[index] === "linger" ? ["reset", "dropped"] : ["reset"]);
  }
}, { runs: 30 });
