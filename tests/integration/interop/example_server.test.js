// The examples as child processes of the runtime under test, with other people's clients.
import { readFileSync, writeFileSync } from "node:fs";
import { assertEquals, assertMatch, assertStringIncludes } from "#assert";
import { launchServer, run, script, temporaryFolder } from "../../support/children.js";
import { assertBytes, noise } from "../../support/noise.js";
import { test } from "../../support/harness.js";
import { programTest } from "../../support/programs.js";
import { freePort } from "../../support/sockets.js";

const example = (name, port = 0) =>
  launchServer(...script(`examples/${name}`, "--port", `${port}`));
const SUMMARY = ["-w", "%{http_version} %{http_code} %{size_download} %{content_type}"];
const curl = (...args) => run("curl", "-sS", ...SUMMARY, ...args);

/** What curl gets back from /echo for a body of this length. */
async function assertEchoes(server, flag, length) {
  using folder = temporaryFolder();
  const [sent, received] = [folder.file("sent"), folder.file("received")];
  writeFileSync(sent, noise(length));
  const summary = await curl(
    flag,
    "--data-binary",
    `@${sent}`,
    "-o",
    received,
    `${server.url}/echo`,
  );
  assertEquals(summary, `2 200 ${length} `);
  assertBytes([readFileSync(received)], noise(length));
}

programTest(
  "curl",
  "the example server answers curl on every route, at the port given",
  async () => {
    const port = await freePort();
    await using server = await example("server.ts", port);
    assertEquals(server.url, `http://127.0.0.1:${port}`);
    using folder = temporaryFolder();
    const get = (path, ...args) => curl("--http2-prior-knowledge", ...args, server.url + path);

    assertEquals(await get("/"), "hello, world\n2 200 13 text/plain");
    assertEquals(await get("/?query"), "hello, world\n2 200 13 text/plain");
    assertEquals(await get("/missing"), "not found\n2 404 10 text/plain");
    assertEquals(await get("/bytes/many"), "not found\n2 404 10 text/plain");
    assertEquals(await get("/bytes/0"), "2 200 0 application/octet-stream");
    assertEquals(await get("/echo"), "2 200 0 ");
    assertMatch(await get("/", "--head"), /content-length: 13\r\n\r\n2 200 0 text\/plain$/);
    assertMatch(await get("/bytes/99", "--head"), /content-length: 99\r\n\r\n2 200 0 /);
    await get("/bytes/1000001", "-o", folder.file("bytes"));
    const counting = Uint8Array.from({ length: 1_000_001 }, (_, index) => index);
    assertBytes([readFileSync(folder.file("bytes"))], counting);
  },
);

programTest("curl", "curl gets 5 MB back whole from /echo", async () => {
  await using server = await example("server.ts");
  await assertEchoes(server, "--http2-prior-knowledge", 5_000_000);
});

programTest("curl", "curl over HTTP/1.1 is told that the server speaks only HTTP/2", async () => {
  await using server = await example("server.ts");
  assertMatch(await curl("--http1.1", server.url), /speaks HTTP\/2 only.*\n1\.1 505 /);
});

programTest("curl", "curl --http2 upgrades a node:http server, with a body or none", async () => {
  await using server = await example("upgrade.ts");
  assertEquals(await curl("--http1.1", server.url), "hello, HTTP/1.1\n1.1 200 16 ");
  assertEquals(await curl("--http2", server.url), "hello, world\n2 200 13 text/plain");
  await assertEchoes(server, "--http2", 500_000);
});

programTest("h2load", "h2load's requests and uploads all succeed", async () => {
  await using server = await example("server.ts");
  const small = await run("h2load", "-n10000", "-c4", "-m32", server.url);
  assertStringIncludes(small, "10000 succeeded, 0 failed, 0 errored");
  assertStringIncludes(small, "(130000) data");

  using folder = temporaryFolder();
  writeFileSync(folder.file("body"), noise(300_000));
  const options = ["-n40", "-c2", "-m10", "-w16", "-W16", "-d", folder.file("body")];
  const large = await run("h2load", ...options, `${server.url}/echo`);
  assertStringIncludes(large, "40 succeeded, 0 failed, 0 errored");
  assertStringIncludes(large, "(12000000) data");
});

test("the demo prints each of its streams, and ends by itself", async () => {
  const output = await run(...script("examples/demo.ts"));
  for (
    const line of [
      /GET \/bytes\/10000000 +200, 10000000 bytes$/m,
      /POST \/echo +200, 1000000 bytes, trailers .*x-length.*1000000/,
      /GET \/ +200, 13 bytes$/m,
      /HEAD \/ +200, 0 bytes$/m,
      /GET \/missing +404, 10 bytes$/m,
      /Closed gracefully\.\n$/,
    ]
  ) assertMatch(output, line);
});
