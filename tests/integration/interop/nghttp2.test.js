// Our client against nghttpd, and our server against nghttp.
import { writeFileSync } from "node:fs";
import { assertEquals, assertMatch } from "#assert";
import { router } from "../../../examples/routes.ts";
import { connect, listen } from "../../../lib/transport/node/mod.ts";
import { identity } from "../../support/certificates.js";
import { launch, run, temporaryFolder } from "../../support/children.js";
import { exchange, until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { programTest } from "../../support/programs.js";
import { dial, freePort } from "../../support/sockets.js";
import { assertNoticesKill, assertTakesPush } from "./client_contracts.js";
import { pusher } from "./pusher.js";

/** Registers a test against nghttpd with these flags, which serves a page, a style and `big`. */
function nghttpdTest(name, flags, body, { secure = false } = {}) {
  programTest("nghttpd", name, async () => {
    using folder = temporaryFolder();
    const files = { page: "the page", "style.css": "the style", big: noise(1_000_000) };
    for (const [name, content] of Object.entries({ ...files, ...secure && identity() })) {
      writeFileSync(folder.file(name), content);
    }
    const port = await freePort();
    const tls = secure ? [folder.file("key"), folder.file("cert")] : ["--no-tls"];
    const place = ["--address=127.0.0.1", `--htdocs=${folder.path}`, `${port}`];
    await using server = launch("nghttpd", ...flags, ...place, ...tls);
    await until(() => dial(port).then((socket) => socket.destroy(), () => false));
    await body({ ...server, url: `${secure ? "https" : "http"}://127.0.0.1:${port}` });
  });
}

nghttpdTest("nghttpd's padded answers end in trailers, with no header table", [
  "--trailer=x-sum: 42",
  "--padding=200",
  "--header-table-size=0",
], async (server) => {
  const client = await connect(server.url);
  const answers = await Promise.all(Array.from({ length: 20 }, () => exchange(client, "/big")));
  for (const { chunks, heads } of answers) {
    assertBytes(chunks, noise(1_000_000));
    assertEquals(heads[1], { "x-sum": "42" });
  }
  assertEquals(await client.close(), null);
});

nghttpdTest(
  "nghttpd sends 100 Continue, and takes our trailers",
  ["--echo-upload"],
  async (server) => {
    await using client = await connect(server.url);
    const body = noise(1000);
    const request = { headers: { expect: "100-continue" }, body, trailers: { "x-sum": "42" } };
    const { heads, chunks } = await exchange(client, "/", request);
    assertEquals(heads.map((head) => head[":status"]), ["100", "200"]);
    assertBytes(chunks, body);
  },
);

nghttpdTest("nghttpd's early answer is a success", ["--early-response"], async (server) => {
  await using client = await connect(server.url);
  assertEquals((await exchange(client, "/page", { body: noise(1_000_000) })).text, "the page");
});

nghttpdTest("100 MB go to nghttpd, and come back whole", ["--echo-upload"], async (server) => {
  await using client = await connect(server.url);
  const body = noise(100_000_000);
  assertBytes((await exchange(client, "/", { body })).chunks, body);
});

nghttpdTest("nghttpd's push gets a channel", ["--push=/page=/style.css"], async (server) => {
  await assertTakesPush(server, "/page");
});

nghttpdTest(
  "nghttpd killed in mid-stream is an error, never a short success",
  [],
  async (server) => {
    await assertNoticesKill(server, "/big");
  },
);

nghttpdTest("nghttpd agrees on h2 over TLS", [], async (server) => {
  await using client = await connect(server.url, { tls: { ca: identity().cert } });
  const { chunks } = await exchange(client, "/big", { headers: { ":scheme": "https" } });
  assertBytes(chunks, noise(1_000_000));
}, { secure: true });

programTest("nghttp", "nghttp takes our interim head and our push", async () => {
  await using server = await listen({ handler: pusher });
  const log = await run("nghttp", "--verbose", server.url);
  for (const part of [/:status: 103/, /recv PUSH_PROMISE/, /the style/, /the page/]) {
    assertMatch(log, part);
  }
  assertMatch(log, /send GOAWAY.*\n.*last_stream_id=2, error_code=NO_ERROR/);
});

programTest("nghttp", "nghttp's padding, CONTINUATION and trailers come through TLS", async () => {
  await using server = await listen({ handler: router, tls: identity() });
  using folder = temporaryFolder();
  writeFileSync(folder.file("body"), "the body");
  const flags = ["--verbose", "--padding=100", "--continuation", "--trailer=x-sum: 42"];
  const log = await run("nghttp", ...flags, `--data=${folder.file("body")}`, `${server.url}/echo`);
  assertMatch(log, /the body.*recv \(stream_id=\d+\) x-sum: 42/s);
});
