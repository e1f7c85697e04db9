import { Code, ConnectError, createClient, createConnectRouter } from "@connectrpc/connect";
import { assertEquals, assertRejects } from "#assert";
import { connectFetch, connectTransport } from "../../../examples/grpc/connect_es.ts";
import { Words } from "../../../examples/grpc/generated/words_pb.ts";
import { tour } from "../../../examples/grpc/tour.ts";
import { words } from "../../../examples/grpc/words.ts";
import { fetchHandler, Http2Client } from "../../../lib/fetch/mod.ts";
import { GrpcClient, grpcHandler } from "../../../lib/grpc/mod.ts";
import { connect, listen } from "../../../lib/node/mod.ts";
import { launchServer, run, script } from "../../support/children.js";
import { test } from "../../support/harness.js";
import { TOUR } from "./fixtures.js";

const textsOf = (messages) => Array.fromAsync(messages, ({ text }) => text);

test("the example's client and server work together, on code from ts-proto", async () => {
  await using server = await launchServer(...script("examples/grpc/server.ts", "--port", "0"));
  assertEquals(await run(...script("examples/grpc/client.ts", server.url)), TOUR);
});

test("a Connect-ES server runs on our transport", async () => {
  const shout = ({ text }) => {
    if (text === "") throw new ConnectError("There is nothing to shout", Code.InvalidArgument);
    return { text: text.toUpperCase() };
  };
  const router = createConnectRouter().service(Words, {
    shout,
    async *split({ text }) {
      for (const word of text.split(" ")) yield { text: word };
    },
    join: async (requests) => ({ text: (await textsOf(requests)).join(" ") }),
    async *shoutEach(requests) {
      for await (const request of requests) yield shout(request);
    },
  });
  await using server = await listen({ handler: fetchHandler(connectFetch(router)) });
  await using client = new GrpcClient(server.url, () => connect(server.url));
  assertEquals(await Array.fromAsync(tour(client)), TOUR.trim().split("\n"));
});

test("a Connect-ES client runs on our transport", async () => {
  await using server = await listen({ handler: grpcHandler([words]) });
  await using http = new Http2Client(() => connect(server.url));
  const client = createClient(Words, connectTransport(server.url, http.fetch));
  const pair = () => client.split({ text: "a b" });
  assertEquals((await client.shout({ text: "a" })).text, "A");
  assertEquals((await client.join(pair())).text, "a b");
  assertEquals(await textsOf(client.shoutEach(pair())), ["A", "B"]);
  const error = await assertRejects(() => client.shout({}), ConnectError, "nothing to shout");
  assertEquals(error.code, Code.InvalidArgument);
});
