// The bundle in Chromium, which has no node: module and lets only workers block.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { assertEquals } from "#assert";
import { fetchHandler } from "../../../mod.ts";
import { listen } from "../../../lib/node/mod.ts";
import { projectPath, run } from "../../support/children.js";
import { launchChromium } from "../../support/chromium.js";
import { runtime } from "../../support/environment.js";
import { programTest } from "../../support/programs.js";

/** A page has SharedArrayBuffer only with these. */
const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Serves the page and its scripts, and joins each WebSocket to a TCP connection to `port`. */
async function site(port) {
  const { createWebSocketStream, WebSocketServer } = await import("ws");
  const scripts = {
    "/netloom.js": await run("bun", "build", projectPath("mod.ts")),
    "/page.js": readFileSync(new URL("page.js", import.meta.url)),
    "/worker.js": readFileSync(new URL("worker.js", import.meta.url)),
  };
  const server = createServer(({ url }, response) => {
    const type = url in scripts ? "text/javascript" : "text/html";
    response.writeHead(200, { ...ISOLATION, "content-type": type }).end(scripts[url]);
  });
  new WebSocketServer({ server }).on("connection", (webSocket) => {
    const tunnel = createWebSocketStream(webSocket);
    const socket = connect(port, "127.0.0.1");
    tunnel.on("error", () => socket.destroy()).pipe(socket);
    socket.on("error", () => tunnel.destroy()).pipe(tunnel);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server;
}

async function shout(request) {
  const headers = { "x-path": new URL(request.url).pathname };
  return new Response((await request.text()).toUpperCase(), { headers });
}

// The runtime under test is the browser, so one driver is enough.
if (runtime === "node") {
  programTest("chromium", "the bundle's four parts work in Chromium", async () => {
    await using http2 = await listen({ handler: fetchHandler(shout) });
    await using server = await site(http2.port);
    await using browser = await launchChromium();
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`, { timeout: 0 });
    const call = (name, argument) =>
      page.evaluate(
        async ([name, argument]) => (await import("/page.js"))[name](argument),
        [name, argument],
      );

    assertEquals(await call("strings"), { isLength: true, length: 42, high: "\x80\xff" });
    assertEquals(await call("attributes"), [false, null, "ada"]);
    const jobs = Array.from({ length: 2000 }, (_, job) => `job ${job}`);
    assertEquals(await call("sharedQueue", jobs.length), jobs);
    const texts = ["", "hello", "é".repeat(200_000)];
    assertEquals(
      await call("client", texts),
      texts.map((text) => [200, "/shout", text.toUpperCase()]),
    );
  });
}
