import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { AbuseLimits } from "../../../../lib/http2/connection/abuse_limits.ts";
import { fc, property } from "../../../support/harness.js";
import { assertFault, times } from "../../../support/http2_peer.js";

/** Limits on a clock that the test moves, with each cause that they stopped accepting for. */
function limited(limits, { server = true, maxConcurrentStreams = 0 } = {}) {
  const time = { now: 0 };
  const stops = [];
  const all = { maxResetBurst: 0, maxResetsPerSecond: 0, ...limits };
  const stop = (cause) => stops.push(cause);
  const abuse = new AbuseLimits(server, all, { maxConcurrentStreams }, () => time.now, stop);
  return { abuse, time, stops };
}

property("resets pass the limit once some span holds more than the burst and its refill", [
  fc.integer({ min: 1, max: 5 }),
  fc.nat(8),
  fc.array(fc.constantFrom(0, 0, 125, 250, 2000), { maxLength: 30, size: "max" }),
], (maxResetBurst, maxResetsPerSecond, gaps) => {
  const { abuse, time, stops } = limited({ maxResetBurst, maxResetsPerSecond });
  const moments = [];
  for (const gap of gaps) {
    moments.push(time.now += gap);
    abuse.countReset();
    const excessive = moments.some((since, index) =>
      moments.length - index > maxResetBurst + maxResetsPerSecond * (time.now - since) / 1000
    );
    assertEquals(stops.length, excessive ? 1 : 0);
    if (excessive) return void assertFault(stops[0], "ENHANCE_YOUR_CALM", "maxResetBurst");
  }
}, { runs: 60 });

property("past the limit, a burst and the open streams are borne, and one more is thrown", [
  fc.nat(5),
  fc.nat(5),
  fc.func(fc.constantFrom("countReset", "countIgnoredStream")),
], (maxResetBurst, maxConcurrentStreams, offence) => {
  const { abuse, stops } = limited({ maxResetBurst }, { maxConcurrentStreams });
  times(20, () => abuse.countIgnoredStream());
  times(maxResetBurst + 1, () => abuse.countReset());
  times(maxResetBurst + maxConcurrentStreams, (index) => abuse[offence(index)]());
  assertStrictEquals(assertThrows(() => abuse[offence(-1)]()), stops[0]);
  assertEquals(stops.length, 1);
}, { runs: 20 });

property("only a server limits the handlers at work for reset streams, by how many at once", [
  fc.boolean(),
  fc.nat(3),
  fc.nat(3),
  fc.array(fc.boolean(), { maxLength: 30, size: "max" }),
], (server, maxResetBurst, maxConcurrentStreams, steps) => {
  const { abuse, stops } = limited({ maxResetBurst }, { server, maxConcurrentStreams });
  let atWork = 0, most = 0;
  for (const ends of steps) {
    if (ends && atWork > 0) {
      abuse.abandonedWorkEnded();
      atWork--;
    } else {
      abuse.workAbandoned();
      most = Math.max(most, ++atWork);
    }
    assertEquals(stops.length, server && most > maxResetBurst + maxConcurrentStreams ? 1 : 0);
  }
}, { runs: 40 });

property("empty DATA is a fault only in a run that is longer than the limit", [
  fc.nat(4),
  fc.stringMatching(/^[e.]{0,20}$/),
], (maxEmptyDataFrames, frames) => {
  const { abuse } = limited({ maxEmptyDataFrames });
  const count = () => [...frames].forEach((frame) => abuse.countData(frame === "e"));
  if (!frames.includes("e".repeat(maxEmptyDataFrames + 1))) count();
  else assertFault(assertThrows(count), "ENHANCE_YOUR_CALM", "maxEmptyDataFrames");
}, { runs: 40 });
