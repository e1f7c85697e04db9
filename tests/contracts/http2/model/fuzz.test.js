import { assert, assertEquals } from "#assert";
import { Http2Exception } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";
import { partsOf } from "../../../support/http2_parts.js";
import { World } from "./world.js";

const side = fc.constantFrom(0, 1);
const pick = fc.nat(7);
const mostly = fc.constantFrom(true, true, true, false);
const autoRead = fc.tuple(mostly, mostly);
const size = fc.oneof(
  fc.nat(3),
  fc.nat(3000),
  fc.constantFrom(16_384, 65_535),
  fc.nat(100_000),
);
const windowSize = fc.constantFrom(0, 300, 5000, 65_535, 200_000);

const settings = fc.record({
  initialWindowSize: windowSize,
  maxFrameSize: fc.constantFrom(16_384, 20_000, 1_000_000),
  headerTableSize: fc.constantFrom(0, 70, 4096, 65_536),
  maxConcurrentStreams: fc.constantFrom(0, 1, 3, 100),
}, { requiredKeys: [] });
const options = fc.tuple(settings, fc.constantFrom(65_535, 1_000_000))
  .map(([chosen, connectionWindowSize]) => ({
    ...chosen,
    connectionWindowSize,
  }));

const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), ...fields }),
});

const steps = [
  step(24, "open", {
    autoRead,
    end: fc.boolean(),
    flush: mostly,
    filler: fc.constantFrom(0, 0, 10, 30_000),
  }),
  step(70, "write", {
    side,
    pick,
    size,
    padding: fc.constantFrom(0, 0, 1, 256),
    ending: fc.constantFrom(null, null, null, "data", "trailers"),
    flush: mostly,
  }),
  step(40, "deliver", {
    side,
    count: fc.oneof(fc.integer({ min: 1, max: 30 }), size.map((n) => n + 1)),
  }),
  step(8, "dribble", { side, pick, size: fc.constantFrom(1, 900) }),
  step(40, "exchange"),
  step(8, "read", { side, pick }),
  step(8, "autoRead", { side, pick, on: fc.boolean() }),
  step(8, "push", { side: fc.constant(1), pick, autoRead }),
  step(3, "close", { side, pick }),
  step(3, "reset", { side, pick }),
  step(6, "pause", { side }),
  step(10, "resume", { side }),
  step(10, "settings", { side, settings }),
  step(2, "ping", { side }),
];

function operations(endings) {
  const operation = fc.oneof(...steps, ...endings);
  const later = fc.record({ kind: fc.constant("later"), operation });
  return fc.array(
    fc.oneof({ weight: 4, arbitrary: operation }, {
      weight: 1,
      arbitrary: later,
    }),
    {
      maxLength: 120,
      size: "max",
    },
  );
}

function checkExchange(world, { halves, pushed }) {
  const [client, server] = halves;
  const opener = pushed ? server : client;
  const excused = world.cut || pushed || client.abandoned || server.abandoned ||
    opener.error?.retryable;
  if (client.error?.retryable) {
    assertEquals(server.channel, null, "a processed stream was retryable");
  }

  for (const [half, other] of [[client, server], [server, client]]) {
    if (half.channel === null) {
      assert(excused, "a stream never arrived, and nobody was told");
      continue;
    }
    assertEquals(half.inactive, 1, "a channel did not close exactly once");
    if (half.error !== null) {
      assert(half.error instanceof Http2Exception && excused, half.error.stack);
    }
    if (half.received.ended) assertEquals(half.received, other.sent);
    else if (!(pushed && half === server)) {
      assert(
        half.error !== null || half.abandoned,
        "a stream was cut short with no error",
      );
    }
  }
  if (!excused) assert(client.received.ended && server.received.ended);
  return excused;
}

function checkCounters(codec) {
  const { total: _, ...counts } = partsOf(codec).streams.counts;
  assertEquals([codec.streamCount, ...Object.values(counts)], [0, 0, 0, 0, 0, 0]);
}

async function check(clientOptions, serverOptions, script) {
  const world = new World(clientOptions, serverOptions);
  for (const operation of script) world.run(operation);
  world.finish();
  for (
    const fault of [
      ...world.faults,
      ...world.ends.flatMap((end) => end.faults),
    ]
  ) throw fault;

  const excused = world.exchanges.map((exchange) => checkExchange(world, exchange));
  for (const { settled, error, half } of world.writes) {
    assertEquals(settled, 1, "a write did not settle exactly once");
    assert(error === null || excused[half.index], error?.stack);
  }
  world.codecs.forEach(checkCounters);
  assertEquals(
    world.ends.map((end) => end.wakeAfter),
    [Infinity, Infinity],
    "a timer was left",
  );
  if (script.some(({ kind }) => kind === "shutDown")) {
    assert(
      world.ends.every((end) => end.closed),
      "a graceful shutdown did not finish",
    );
  }
  for (let turn = 0; turn < 3; turn++) await null;
  assert(
    world.promises.every(({ settled }) => settled),
    "a promise did not settle",
  );
}

property(
  "between our client and server every byte arrives once and in order, or its stream fails",
  [options, options, operations([])],
  async (...values) => await check(...values),
  { runs: 150 },
);

property(
  "a graceful shutdown at any moment loses no stream that is not marked safe to retry",
  [options, options, operations([step(5, "shutDown", { side })])],
  async (...values) => await check(...values),
);

property(
  "when a connection is cut at any moment, every channel closes and every write settles",
  [
    options,
    options,
    operations([step(2, "abort", { side }), step(2, "drop", { side })]),
  ],
  async (...values) => await check(...values),
);
