import { assert, assertEquals, assertFalse } from "#assert";
import { Pings } from "../../../../lib/http2/connection/pings.ts";
import { Shutdown } from "../../../../lib/http2/connection/shutdown.ts";
import { Http2GoAwayFrame } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault, times } from "../../../support/http2_peer.js";
import { between, some } from "../../../support/http2_scenes.js";
import { codeName, MAX_31_BITS } from "../../../support/http2_wire.js";
import { tableOf } from "./doubles.js";

const WARNING = [`GOAWAY ${MAX_31_BITS} NO_ERROR`, "PING"];

function shutdownOf(role, limits = {}) {
  const parts = tableOf(role);
  const pings = new Pings(parts.output);
  const all = { gracefulShutdownTimeoutMillis: 100, settingsTimeoutMillis: 10, ...limits };
  return { ...parts, pings, shutdown: new Shutdown(parts.output, parts.table, pings, all) };
}

property("a warning holds the close until its PING returns and the last stream has closed", [
  fc.constantFrom("close", "retire"),
  fc.shuffledSubarray(["answer", 0, 1], { minLength: 3 }),
], (method, steps) => {
  const { shutdown, table, output, pings, accept } = shutdownOf("server");
  assertFalse(shutdown.advance());
  times(2, () => shutdown[method](0, true));
  assertEquals(output.heard(), WARNING);
  const streams = [1, 3].map(accept);
  for (const [index, step] of steps.entries()) {
    if (step === "answer") pings.answered(1n);
    else table.close(streams[step], null);
    assertEquals(shutdown.advance(), index === 2);
    assertEquals(output.heard(), step === "answer" ? ["GOAWAY 3 NO_ERROR"] : []);
    assertEquals([shutdown.accepts(3), shutdown.accepts(5)], [
      true,
      index < steps.indexOf("answer"),
    ]);
  }
}, { runs: 20 });

property("close has a deadline that no later call moves, and retire waits only for its PING", [
  fc.nat(1000),
  between(1, 1000),
], (now, millis) => {
  const closing = shutdownOf("server", { gracefulShutdownTimeoutMillis: millis }).shutdown;
  for (const moment of [now, now + 1]) closing.close(moment, true);
  assertEquals(closing.deadline, now + millis);
  assertEquals([-1, 0].map((early) => closing.check(now + millis + early)), ["waiting", "overdue"]);

  const retiring = shutdownOf("server", { settingsTimeoutMillis: millis }).shutdown;
  retiring.retire(now, true);
  assertEquals(retiring.deadline, now + millis);
  assertEquals([retiring.check(now + millis - 1), retiring.advance()], ["waiting", false]);
  assertEquals([retiring.check(now + millis), retiring.advance()], ["waiting", true]);
  assertEquals(retiring.deadline, Infinity);
}, { runs: 10 });

property("a second GOAWAY is sent only for a fault, and names no later stream", [
  some(fc.nat(2), 5),
], (codes) => {
  const { shutdown, output, accept } = shutdownOf("server");
  for (const [index, code] of codes.entries()) {
    accept(2 * index + 1);
    shutdown.announce(code);
    assertEquals(output.heard(), index === 0 || code !== 0 ? [`GOAWAY 1 ${codeName(code)}`] : []);
  }
}, { runs: 20 });

property("the peer's GOAWAY is told first, and then fails the streams that it leaves out", [
  fc.nat(4),
  fc.nat(8),
  fc.nat(2),
], (started, lastStreamId, code) => {
  const { shutdown, table, unstarted } = shutdownOf("client");
  const streams = times(5, unstarted);
  for (const stream of streams.slice(0, started)) table.openLocal(stream, 100);
  const sizesWhenTold = [];
  shutdown.receive(new Http2GoAwayFrame(lastStreamId, code), () => sizesWhenTold.push(table.size));
  assertEquals([sizesWhenTold, shutdown.cause?.code], [[5], code === 0 ? undefined : code]);
  for (const [index, { state, cause }] of streams.entries()) {
    if (index < started && 2 * index + 1 <= lastStreamId) assertEquals(state, "open");
    else assert(assertFault(cause, "REFUSED_STREAM", codeName(code)).retryable);
  }
}, { runs: 30 });

property("the application's warning holds the close until it closes or names a last stream", [
  fc.constantFrom("close", "retire", "write"),
], (method) => {
  const { shutdown, output } = shutdownOf("server");
  const warning = new Http2GoAwayFrame(MAX_31_BITS, 0);
  shutdown.write(warning);
  assertFalse(shutdown.advance());
  if (method === "write") shutdown.write(new Http2GoAwayFrame(0, 0));
  else shutdown[method](0, false);
  assert(shutdown.advance());
  assertEquals(output.heard(), [WARNING[0], "GOAWAY 0 NO_ERROR"]);
  shutdown.write(warning);
  assertEquals([output.heard(), shutdown.advance()], [["GOAWAY 0 NO_ERROR"], true]);
}, { runs: 3, examples: [["close"], ["retire"], ["write"]] });

test("a PING that returns after the last stream was named causes no further GOAWAY", () => {
  const { shutdown, output, pings } = shutdownOf("server");
  shutdown.close(0, true);
  shutdown.write(new Http2GoAwayFrame(0, 0));
  pings.answered(1n);
  shutdown.advance();
  assertEquals(output.heard(), [...WARNING, "GOAWAY 0 NO_ERROR"]);
});

test("the peer's GOAWAY stays the reason for refusing streams when we close too", () => {
  const { shutdown, table } = shutdownOf("client");
  shutdown.receive(new Http2GoAwayFrame(0, 0), () => {});
  shutdown.retire(0, false);
  assertEquals([table.refusal, shutdown.deadline], [
    "The peer sent GOAWAY with NO_ERROR",
    Infinity,
  ]);
});
