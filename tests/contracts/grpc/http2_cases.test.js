// gRPC's published cases for a client whose server makes unusual use of HTTP/2, under their names.
import { assertEquals } from "#assert";
import { GrpcClient } from "../../../lib/grpc/mod.ts";
import { test } from "../../support/harness.js";
import { connected } from "../../support/http2_peer.js";
import * as wire from "../../support/http2_wire.js";
import {
  assertStatus,
  framed,
  ORIGIN,
  RESPONSE_HEAD,
  scriptedServer,
  settle,
  TEXT,
} from "./fixtures.js";

const LARGE = "0".repeat(314_159);
const BODY = framed(LARGE);
const head = (id) => wire.headers(id, RESPONSE_HEAD);
const success = (id) => wire.headers(id, { "grpc-status": "0" }, { end: true });

function sendBody(peer, id, body, { size = 16_384, padding = 0 } = {}) {
  const frames = [];
  for (let at = 0; at < body.length; at += size) {
    frames.push(wire.data(id, body.subarray(at, at + size), { padding }));
    if (frames.length === 100) peer.sendAll(frames.splice(0));
  }
  return peer.sendAll(frames);
}

const answer = (peer, id, options) =>
  sendBody(peer.send(head(id)), id, BODY, options).send(success(id));

test("goaway: the next call goes out on a new connection", async () => {
  const peers = [];
  const dial = () => peers[peers.push(connected("client")) - 1].codec;
  const { one } = new GrpcClient(ORIGIN, dial).service(TEXT);
  for (const index of [0, 1]) {
    const call = one("");
    await settle();
    answer(peers[index].send(wire.goAway(1)), 1);
    assertEquals(await call, LARGE);
  }
  assertEquals(peers.map(({ codec }) => codec.isActive()), [false, false]);
});

for (
  const [name, length] of [
    ["rst_after_header", 0],
    ["rst_during_data", 157_000],
    ["rst_after_data", BODY.length],
  ]
) {
  test(`${name}: the call fails, though the reset says NO_ERROR`, async () => {
    using peer = await scriptedServer();
    const call = peer.stub.one("");
    sendBody(peer.send(head(1)), 1, BODY.subarray(0, length)).send(wire.reset(1, "NO_ERROR"));
    await assertStatus(call, "INTERNAL");
  });
}

test("ping: each is answered, wherever in a call it comes", async () => {
  using peer = await scriptedServer();
  const call = peer.stub.one("");
  peer.send(wire.ping(1n), head(1), wire.ping(2n), wire.ping(3n));
  sendBody(peer, 1, BODY).send(wire.ping(4n), success(1));
  assertEquals(await call, LARGE);
  const answers = peer.take().filter(({ type, ack }) => type === "PING" && ack);
  assertEquals(answers.map(({ opaque }) => opaque), [1n, 2n, 3n, 4n]);
});

test("max_streams: ten calls pass one at a time through a limit of one", async () => {
  using peer = await scriptedServer({}, { maxConcurrentStreams: 1 });
  const calls = Array.from({ length: 10 }, () => peer.stub.one(""));
  for (let id = 1; id < 20; id += 2) {
    await settle();
    assertEquals(peer.heard().filter((frame) => frame.startsWith("HEADERS")), [`HEADERS ${id}`]);
    answer(peer, id);
  }
  assertEquals(await Promise.all(calls), Array(10).fill(LARGE));
});

for (const [name, padding] of [["data_frame_padding", 256], ["no_df_padding_sanity_test", 0]]) {
  test(`${name}: a large reply arrives five bytes at a time`, async () => {
    using peer = await scriptedServer();
    const call = peer.stub.one("");
    answer(peer, 1, { size: 5, padding });
    assertEquals(await call, LARGE);
  });
}
