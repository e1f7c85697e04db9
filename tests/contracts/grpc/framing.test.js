import { assert, assertEquals, assertStringIncludes } from "#assert";
import { fc, property, test } from "../../support/harness.js";
import * as wire from "../../support/http2_wire.js";
import {
  answerOf,
  assertStatus,
  ECHO,
  encode,
  framed,
  gzipped,
  joined,
  outcomeOf,
  requestHead,
  RESPONSE_HEAD,
  scriptedClient,
  scriptedServer,
  settle,
  TEXT,
} from "./fixtures.js";

const END = { end: true };
const GZIP = { "grpc-encoding": "gzip" };
const texts = fc.array(fc.string({ maxLength: 300, size: "max" }), { maxLength: 6 });
const sizes = fc.array(fc.oneof(fc.nat(7), fc.nat(700)), { maxLength: 5 }).map((
  all,
) => [...all, 3]);

/** DATA frames of a body, whose lengths go round `lengths`. */
function cut(id, body, lengths) {
  const frames = [];
  for (let at = 0, turn = 0; at < body.length; turn++) {
    frames.push(wire.data(id, body.slice(at, at += lengths[turn % lengths.length])));
  }
  return frames;
}

async function serverReads(name, body, lengths, fields, options) {
  const seen = [];
  using peer = scriptedClient({
    one: (text) => `${seen.push(text)}`,
    async up(requests) {
      for await (const text of requests) seen.push(text);
      return "";
    },
  }, options);
  peer.sendAll([wire.headers(1, requestHead(name, fields)), ...cut(1, body, lengths)]);
  peer.send(wire.data(1, 0, END));
  const { status, message } = await answerOf(peer);
  return { messages: seen, status, message };
}

async function clientReads(name, body, lengths, fields, options) {
  using peer = await scriptedServer(options);
  const call = peer.stub[name]("");
  peer.sendAll([wire.headers(1, { ...RESPONSE_HEAD, ...fields }), ...cut(1, body, lengths)]);
  peer.send(wire.headers(1, { "grpc-status": "0" }, END));
  return await outcomeOf(call);
}

const READERS = {
  server: {
    stream: (...rest) => serverReads("Up", ...rest),
    one: (...r) => serverReads("One", ...r),
  },
  client: {
    stream: (...rest) => clientReads("down", ...rest),
    one: (...r) => clientReads("one", ...r),
  },
};

for (const [role, { stream, one }] of Object.entries(READERS)) {
  const assertReads = async (reading, messages, status) => {
    const outcome = await reading;
    assertEquals([outcome.messages, outcome.status], [messages, status]);
  };

  property(`a ${role} reads the same messages however the body is cut`, [
    texts,
    sizes,
    fc.nat(63),
  ], async (messages, lengths, compressedBits) => {
    const parts = await Promise.all(
      messages.map(async (text, index) =>
        compressedBits >> index & 1 ? framed(await gzipped(text), 1) : framed(text)
      ),
    );
    await assertReads(stream(wire.concat(parts), lengths, GZIP), messages, "OK");
  }, { runs: 40 });

  test(`a ${role} reads messages under every split in three`, async () => {
    const body = wire.concat([framed("ab"), framed(""), framed("c")]);
    const readings = [];
    for (let first = 0; first <= body.length; first++) {
      for (let second = 0; first + second <= body.length; second++) {
        readings.push(assertReads(stream(body, [first, second, 99]), ["ab", "", "c"], "OK"));
        if (first + second > 7) continue;
        readings.push(assertReads(one(framed("ab"), [first, second, 99]), ["ab"], "OK"));
      }
    }
    await Promise.all(readings);
  });

  property(`a body that ends within a message fails on a ${role}, after the whole ones`, [
    texts,
    fc.string(),
    fc.nat(),
    sizes,
  ], async (messages, last, position, lengths) => {
    const piece = framed(last).subarray(0, 1 + position % (framed(last).length - 1));
    const body = wire.concat([...messages.map((text) => framed(text)), piece]);
    await assertReads(stream(body, lengths), messages, "INTERNAL");
    await assertReads(one(piece, lengths), [], "INTERNAL");
  }, { runs: 30 });

  test(`a ${role} that expects one message refuses none, and two`, async () => {
    await assertReads(one(new Uint8Array(0), [1]), [], "UNIMPLEMENTED");
    for (const length of [1, 6, 99]) {
      await assertReads(one(wire.concat([framed("a"), framed("")]), [length]), [], "UNIMPLEMENTED");
    }
  });

  test(`a ${role} holds a message to maxMessageSize, and again as it inflates`, async () => {
    const options = { maxMessageSize: 100 };
    for (const read of [stream, one]) {
      const [full, over] = ["x".repeat(100), "x".repeat(101)];
      await assertReads(read(framed(full), [999], {}, options), [full], "OK");
      await assertReads(read(framed(over), [999], {}, options), [], "RESOURCE_EXHAUSTED");
      await assertReads(read(framed(await gzipped(full), 1), [9], GZIP, options), [full], "OK");
      const bomb = framed(await gzipped(over), 1);
      await assertReads(read(bomb, [9], GZIP, options), [], "RESOURCE_EXHAUSTED");
    }
  });

  test(`a ${role} refuses a bad flag, bad gzip, an unknown encoding and a bad message`, async () => {
    const zipped = await gzipped("text");
    const unsupported = role === "server" ? "UNIMPLEMENTED" : "INTERNAL";
    for (
      const [body, fields, status] of [
        [framed("a", 2), GZIP, "INTERNAL"],
        [framed(zipped, 1), {}, "INTERNAL"],
        [framed(zipped, 1), { "grpc-encoding": "identity" }, "INTERNAL"],
        [framed(zipped, 1), { "grpc-encoding": "snappy" }, unsupported],
        [framed("not gzip at all", 1), GZIP, "INTERNAL"],
        [framed(zipped.subarray(0, -3), 1), GZIP, "INTERNAL"],
        [framed(Uint8Array.of(0xff)), {}, "INTERNAL"],
      ]
    ) {
      for (const read of [stream, one]) await assertReads(read(body, [99], fields), [], status);
    }
    await assertReads(one(framed("a"), [99], { "grpc-encoding": "snappy" }), ["a"], "OK");
  });
}

test("a message past 4 MiB is refused at its prefix, before any of it has come", async () => {
  const prefix = Uint8Array.of(0, 0, 0x40, 0, 1);
  using client = scriptedClient(ECHO);
  client.send(wire.headers(1, requestHead("One")), wire.data(1, prefix));
  const { status, message, frames } = await answerOf(client);
  assertEquals([status, frames], ["RESOURCE_EXHAUSTED", [
    "HEADERS 1 END",
    "RST_STREAM 1 NO_ERROR",
  ]]);
  assertStringIncludes(message, "4194305 bytes exceeds maxMessageSize (4194304)");

  using server = await scriptedServer();
  const call = server.stub.one("");
  server.send(wire.headers(1, RESPONSE_HEAD), wire.data(1, prefix));
  await assertStatus(call, "RESOURCE_EXHAUSTED", "maxMessageSize");
  assertEquals(server.heard().at(-1), "RST_STREAM 1 CANCEL");
});

test("a message of exactly 4 MiB passes both ways", async () => {
  await using service = joined(ECHO);
  const text = "0123456789abcdef".repeat(262_144);
  assert(await service.one(text) === text);
});

property("what is sent is each message behind its prefix", [
  fc.array(fc.oneof(fc.nat(40), fc.nat(5000)), { maxLength: 12 }),
], async (lengths) => {
  const messages = lengths.map((length, index) => `${index % 10}`.repeat(length));
  const expected = wire.concat(messages.map((text) => framed(text)));
  using client = scriptedClient({ down: () => messages });
  client.send(wire.headers(1, requestHead("Down")), wire.data(1, framed(""), END));
  assertEquals((await answerOf(client)).body, expected);

  using server = await scriptedServer();
  server.stub.both(messages);
  assertEquals((await answerOf(server)).body, expected);
}, { runs: 30 });

test("a serializer may refill one array for every message", async () => {
  for (const [length, compress] of [[4, false], [9000, false], [9000, true]]) {
    const array = new Uint8Array(length);
    const requestSerialize = (text) => array.fill(encode(text)[0]);
    await using service = joined(ECHO, { client: { compress } });
    const { one } = service.client.service({ One: { ...TEXT.One, requestSerialize } });
    const replies = await Promise.all(["a", "b", "c"].map((text) => one(text)));
    assertEquals(replies, ["a", "b", "c"].map((text) => text.repeat(length)));
  }
});

test("a bad message ends the call even if the handler catches its error", async () => {
  using peer = scriptedClient({ up: (requests) => Array.fromAsync(requests).catch(() => "fine") });
  peer.send(wire.headers(1, requestHead("Up")), wire.data(1, framed("a", 9)));
  const { status, body } = await answerOf(peer);
  await settle();
  assertEquals([status, body.length, peer.heard()], ["INTERNAL", 0, []]);
});
