import { assertEquals, assertGreater, assertLessOrEqual } from "#assert";
import { Http2PingFrame } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";
import { connected, inBothRoles, times } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";
import { LongLink } from "./long_link.js";

const MIB = 2 ** 20;
const FIRST_WINDOW = { server: MIB / 4, client: 4 * MIB };
const roundTrips = fc.integer({ min: 20, max: 400 });
const few = { runs: 5 };
const pingsOf = (link) => link.receiverFrames.filter(({ type }) => type === "PING");

inBothRoles(
  "a window grows until a long link is no longer what limits it",
  [roundTrips],
  (role, roundTrip) => {
    const link = new LongLink(role, { roundTrip });
    const transfer = link.transfer(25 * FIRST_WINDOW[role]);
    link.run();
    assertLessOrEqual(transfer.endedAt, 12 * roundTrip);
  },
  few,
);

inBothRoles("a window that the user has chosen, or no budget, keeps it as it is, with no PING", [
  roundTrips,
  fc.constantFrom("option", "update", "budget"),
], (role, roundTrip, how) => {
  const initialWindowSize = FIRST_WINDOW[role];
  const options = { option: { initialWindowSize }, budget: { maxWindowGrowth: 0 } }[how];
  const link = new LongLink(role, { roundTrip, options });
  if (how === "update") link.receiver.updateSettings({ initialWindowSize });
  const transfer = link.transfer(8 * initialWindowSize);
  assertEquals([pingsOf(link.run()), transfer.read], [[], 8 * initialWindowSize]);
  assertLessOrEqual(transfer.mostAhead, initialWindowSize);
}, { runs: 3, examples: [[100, "option"], [100, "update"], [100, "budget"]] });

inBothRoles(
  "a window does not grow for an application that does not keep up",
  [roundTrips],
  (role, roundTrip) => {
    const link = new LongLink(role, { roundTrip });
    const framesInWindow = FIRST_WINDOW[role] / 16_384;
    const transfer = link.transfer(5 * FIRST_WINDOW[role], 5 * roundTrip / framesInWindow);
    link.run();
    assertEquals(transfer.read, 5 * FIRST_WINDOW[role]);
    assertLessOrEqual(transfer.mostAhead, FIRST_WINDOW[role]);
  },
  few,
);

property("a window follows the link's bandwidth, so that a slow link's buffers do not fill", [
  roundTrips,
  fc.integer({ min: 100, max: 10_000 }),
], (roundTrip, bytesPerMilli) => {
  const link = new LongLink("server", { roundTrip, bytesPerMilli });
  const transfer = link.transfer(40 * MIB);
  link.run();
  assertLessOrEqual(transfer.mostAhead, 6 * roundTrip * bytesPerMilli + 2 * MIB);
  assertLessOrEqual(transfer.endedAt, 1.05 * 40 * MIB / bytesPerMilli + 8 * roundTrip);
}, { runs: 10, examples: [[400, 10_000]] });

property("all growth comes out of maxWindowGrowth, which finished streams give back", [
  fc.integer({ min: 1, max: 4 }),
  fc.integer({ min: MIB / 2, max: 3 * MIB }),
], (count, maxWindowGrowth) => {
  const link = new LongLink("server", { roundTrip: 100, options: { maxWindowGrowth } });
  for (let round = 0; round < 3; round++) {
    const transfers = times(count, () => link.transfer(12 * MIB));
    const unread = () => transfers.reduce((sum, { left, read }) => sum + left - read, 0);
    link.after(450, () => transfers.forEach(({ channel }) => channel.config.setAutoRead(false)));
    link.run();
    assertLessOrEqual(unread(), count * FIRST_WINDOW.server + maxWindowGrowth);
    assertGreater(unread(), (count * FIRST_WINDOW.server + maxWindowGrowth) / 2 - count * 65_536);
    for (const { channel } of transfers) channel[round === 0 ? "close" : "read"]();
    for (const { channel } of transfers) channel.config.setAutoRead(true);
    link.run();
  }
}, { runs: 8 });

property("a stream that slows down gives its growth to another", [roundTrips], (roundTrip) => {
  const link = new LongLink("server", { roundTrip, options: { maxWindowGrowth: MIB } });
  const slowing = link.transfer(20 * MIB);
  let quick, startedAt;
  link.after(6 * roundTrip, () => {
    const { channel } = slowing;
    channel.config.setAutoRead(false);
    times(400, (index) => link.after(index * roundTrip, () => channel.read()));
    link.after(400 * roundTrip, () => [quick, startedAt] = [link.transfer(8 * MIB), link.now]);
  });
  link.run();
  assertLessOrEqual(quick.endedAt - startedAt, 16 * roundTrip);
}, few);

inBothRoles(
  "probes are ten seconds apart at least, and reach no handler",
  [roundTrips],
  async (role, roundTrip) => {
    const link = new LongLink(role, { roundTrip });
    times(8, (index) => link.after(4000 * index, () => link.transfer(FIRST_WINDOW[role])));
    const moments = pingsOf(link.run()).map(({ at }) => at);
    assertEquals(moments.length, 3);
    for (const index of [1, 2]) assertGreater(moments[index] - moments[index - 1], 10_000);
    const pingsRead = () =>
      link.receiverParent.frames.filter((frame) => frame instanceof Http2PingFrame);
    assertEquals(pingsRead(), []);
    const own = link.receiver.ping();
    link.run();
    assertEquals([await own, pingsRead().length], [roundTrip, 1]);
  },
  few,
);

inBothRoles("no probe is sent unless DATA has come since the last, as gRPC servers demand", [
  fc.integer({ min: 10_000, max: 1e7 }),
], (role, pause) => {
  const peer = connected(role);
  const streams = times(3, () => peer.open({ autoRead: false }));
  for (const { id } of streams) peer.sendBody(id, FIRST_WINDOW[role] / 2);
  const pingsOnReading = ({ channel }) => {
    channel.config.setAutoRead(true);
    return peer.take().filter(({ type }) => type === "PING");
  };
  peer.send(wire.ping(pingsOnReading(streams[0])[0].opaque, true)).advance(pause);
  assertEquals(pingsOnReading(streams[1]), []);
  peer.send(wire.data(streams[0].id, 1));
  assertEquals(pingsOnReading(streams[2]).length, 1);
}, { runs: 2 });
