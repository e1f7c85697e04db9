import { assertEquals, assertRejects } from "#assert";
import { frame, GrpcError, readTexts } from "../../../examples/grpc/messages.ts";
import { streamOf } from "../../contracts/fetch/fixtures.js";
import { launchServer, run, script } from "../../support/children.js";
import { fc, property, test } from "../../support/harness.js";
import { GRPC_JS, launchGrpcJs, tourText } from "./grpc_fixtures.js";

const launchExample = () => launchServer(...script("examples/grpc/server.ts", "--port", "0"));
const runExample = (origin) => run(...script("examples/grpc/client.ts", origin));

test("the example client makes unary and streaming calls to a grpc-js server", async () => {
  await using server = await launchGrpcJs();
  assertEquals(await runExample(server.url), tourText());
});

test("a grpc-js client makes unary and streaming calls to the example server", async () => {
  await using server = await launchExample();
  assertEquals(JSON.parse(await run(...GRPC_JS, server.url)), {
    unary: "HÉLLO",
    long: true,
    many: 250,
    refused: [3, "There is nothing to shout"],
    missing: [12, "There is no such method"],
    split: ["one", "two", "three"],
    joined: "four  five",
    heard: ["A", "AB", "ABB"],
  });
});

test("the example client and the example server work together", async () => {
  await using server = await launchExample();
  assertEquals(await runExample(server.url), tourText("There is nothing to shout"));
});

property("the examples read messages from a body that is cut anywhere", [
  fc.array(fc.string({ maxLength: 300, size: "max" }), { maxLength: 5 }),
  fc.integer({ min: 1, max: 400 }),
], async (texts, step) => {
  const body = Uint8Array.from(texts.flatMap((text) => [...frame(text)]));
  const chunks = [];
  for (let at = 0; at < body.length; at += step) chunks.push(body.subarray(at, at + step));
  assertEquals(await Array.fromAsync(readTexts(streamOf(chunks))), texts);
}, { runs: 40 });

test("the examples refuse a message that is cut short, too long or of another type", async () => {
  for (
    const [bytes, message] of [
      [frame("text").subarray(0, 7), "ends inside"],
      [Uint8Array.of(0, 0, 64, 0, 1), "4 MiB"],
      [Uint8Array.of(0, 0, 0, 0, 2, 8, 1), "not a Text"],
    ]
  ) await assertRejects(() => readTexts(streamOf([bytes])).next(), GrpcError, message);
});
