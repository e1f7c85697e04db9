import { assertEquals, assertThrows } from "#assert";
import { Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { resolveLimits, resolveSettings } from "../../../../lib/http2/protocol/limits.ts";
import { fromEntries, toEntries } from "../../../../lib/http2/protocol/settings.ts";
import { fc, property, test } from "../../../support/harness.js";

/** RFC 9113, section 6.5.2, and RFC 8441, section 3. */
const SETTINGS = [
  { id: 1, name: "headerTableSize", min: 0, max: 2 ** 32 - 1 },
  { id: 2, name: "enablePush", min: 0, max: 1 },
  { id: 3, name: "maxConcurrentStreams", min: 0, max: 2 ** 32 - 1 },
  { id: 4, name: "initialWindowSize", min: 0, max: 2 ** 31 - 1 },
  { id: 5, name: "maxFrameSize", min: 2 ** 14, max: 2 ** 24 - 1 },
  { id: 6, name: "maxHeaderListSize", min: 0, max: 2 ** 32 - 1 },
  { id: 8, name: "enableConnectProtocol", min: 0, max: 1 },
];

const LIMITS = {
  connectionWindowSize: 16 * 2 ** 20,
  maxReservedStreams: 100,
  maxSmallContinuationFrames: 16,
  maxResetBurst: 1000,
  maxResetsPerSecond: 100,
  maxEmptyDataFrames: 100,
  maxQueuedControlFrames: 10_000,
  maxUnreadFrames: 100,
  settingsTimeoutMillis: 10_000,
  gracefulShutdownTimeoutMillis: 30_000,
  keepAliveIntervalMillis: Infinity,
  keepAliveTimeoutMillis: 20_000,
  maxUnreadFrameBytes: 64 * 1024,
  maxWindowGrowth: 16 * 2 ** 20,
  headerBlockTimeoutMillis: 30_000,
  idleTimeoutMillis: Infinity,
  stallTimeoutMillis: Infinity,
  maxConnectionAgeMillis: Infinity,
};

const choices = fc.array(
  fc.constantFrom(...SETTINGS).chain(({ id, name, min, max }) =>
    fc.oneof(fc.constantFrom(min, max), fc.integer({ min, max }))
      .map((wire) => ({ id, name, wire, value: max === 1 ? wire === 1 : wire }))
  ),
);
const asSettings = (chosen) => Object.fromEntries(chosen.map(({ name, value }) => [name, value]));

property("settings travel under their RFC ids, with booleans as 0 and 1", [choices], (chosen) => {
  const expected = new Map(chosen.map(({ id, wire }) => [id, wire]));
  assertEquals(new Map(toEntries(asSettings(chosen))), expected);
});

property("of a peer's settings the last value counts, and unknown ones are ignored", [
  choices,
  fc.array(fc.tuple(fc.constantFrom(0, 7, 9, 0xffff), fc.nat())),
], (chosen, unknown) => {
  const entries = [...unknown, ...chosen.map(({ id, wire }) => [id, wire]), ...unknown];
  assertEquals(fromEntries(entries), asSettings(chosen));
});

test("a caller's bad setting is a RangeError or TypeError that names it", () => {
  for (const { name, min, max } of SETTINGS) {
    for (const bad of [min - 1, max + 1, min + 0.5, NaN]) {
      assertThrows(() => toEntries({ [name]: bad }), max === 1 ? TypeError : RangeError, name);
    }
    for (const bad of ["1", null]) assertThrows(() => toEntries({ [name]: bad }), TypeError, name);
  }
});

test("a peer's setting out of range is a connection error with the RFC's code", () => {
  for (const { id, name, min, max } of SETTINGS) {
    for (const bad of [min - 1, max + 1].filter((value) => value >= 0 && value < 2 ** 32)) {
      const error = assertThrows(() => fromEntries([[id, bad], [id, min]]), Http2Exception, name);
      const code = id === 4 ? Http2Error.FLOW_CONTROL_ERROR : Http2Error.PROTOCOL_ERROR;
      assertEquals([error.code, error.streamId], [code, null]);
    }
  }
});

property("the first settings are the caller's, over the defaults of the role", [
  fc.boolean(),
  choices.map(asSettings),
], (server, settings) => {
  const defaults = server
    ? { initialWindowSize: 256 * 1024 }
    : { initialWindowSize: 4 * 2 ** 20, enablePush: false };
  assertEquals(
    resolveSettings(server, { maxConcurrentStreams: undefined, ...settings }),
    { ...defaults, maxConcurrentStreams: 100, maxHeaderListSize: 64 * 1024, ...settings },
  );
});

property("a limit is the caller's where given, and its default otherwise", [
  fc.dictionary(fc.constantFrom(...Object.keys(LIMITS)), fc.integer({ min: 65_535 })),
], (given) => assertEquals(resolveLimits(given), { ...LIMITS, ...given }));

test("a bad limit is a RangeError or TypeError that names it", () => {
  for (const name of Object.keys(LIMITS)) {
    for (const bad of [-1, 70_000.5, NaN, ...name.endsWith("Millis") ? [] : [2 ** 31]]) {
      assertThrows(() => resolveLimits({ [name]: bad }), RangeError, name);
    }
    assertThrows(() => resolveLimits({ [name]: "70000" }), TypeError, name);
  }
  for (const connectionWindowSize of [65_534, Infinity]) {
    assertThrows(() => resolveLimits({ connectionWindowSize }), RangeError, "from 65535");
  }
});

test("times and rates may be Infinity", () => {
  for (const name of Object.keys(LIMITS).filter((name) => /Millis|PerSecond/.test(name))) {
    assertEquals(resolveLimits({ [name]: Infinity })[name], Infinity);
  }
});
