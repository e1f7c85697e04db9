// The running runtime's own node:http2 client against our server.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import http2 from "node:http2";
import { assertEquals } from "#assert";
import { router } from "../../../examples/routes.ts";
import { listen } from "../../../lib/transport/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { launchServer, script } from "../../support/children.js";
import { assertBytes, noise } from "../../support/noise.js";
import { test } from "../../support/harness.js";
import { pusher } from "./pusher.js";

function session(url, options) {
  const client = http2.connect(url, options);
  return Object.assign(client, { [Symbol.dispose]: () => client.destroy() });
}

/** Reads a stream to its end. */
async function read(stream) {
  const seen = { chunks: [] };
  for (const event of ["response", "push", "trailers"]) {
    stream.on(event, (headers) => seen[event] = headers);
  }
  await once(stream.on("data", (chunk) => seen.chunks.push(chunk)), "end");
  const status = (seen.response ?? seen.push)[":status"];
  return { ...seen, status, text: Buffer.concat(seen.chunks).toString("latin1") };
}

test("node:http2 gets every route of the example server at once, with trailers", async () => {
  await using server = await launchServer(...script("examples/server.ts", "--port", "0"));
  using client = session(server.url);
  const body = noise(5_000_000);
  const upload = client.request({ ":method": "POST", ":path": "/echo" }, { waitForTrailers: true });
  upload.on("wantTrailers", () => upload.sendTrailers({ "x-sum": "42" })).end(body);

  const [echo, ...others] = await Promise.all([
    upload,
    client.request({ ":path": "/" }),
    client.request({ ":path": "/", ":method": "HEAD" }),
    client.request({ ":path": "/bytes/3000000" }),
    client.request({ ":path": "/missing" }),
  ].map(read));
  assertBytes(echo.chunks, body);
  assertEquals(echo.trailers["x-sum"], "42");
  assertEquals(
    others.map(({ status, text }) => [status, text.length]),
    [[200, 13], [200, 0], [200, 3_000_000], [404, 10]],
  );
});

tlsTest("node:http2 agrees on h2 over TLS", async () => {
  await using server = await listen({ handler: router, tls: identity() });
  using client = session(server.url, { ca: identity().cert });
  assertEquals((await read(client.request({ ":path": "/" }))).text, "hello, world\n");
  assertEquals(client.alpnProtocol, "h2");
});

test("node:http2 takes our interim head and our push", async () => {
  await using server = await listen({ handler: pusher });
  using client = session(server.url);
  const pushed = new Promise((resolve) => {
    client.on("stream", (stream, request) => resolve(Promise.all([request, read(stream)])));
  });
  const stream = client.request({ ":path": "/" });
  const [[hints], page] = await Promise.all([once(stream, "headers"), read(stream)]);
  const [request, style] = await pushed;
  assertEquals([hints[":status"], page.status, page.text], [103, 200, "the page"]);
  assertEquals([request[":path"], style.status, style.text], ["/style.css", 200, "the style"]);
});

test("node:http2 opens a tunnel by extended CONNECT, and talks both ways through it", async () => {
  let protocol;
  const handler = ({ pipeline }) => {
    pipeline.addLast({
      channelRead(context, frame) {
        protocol ??= frame.headers.get(":protocol");
        context.fireChannelRead(frame);
      },
    });
    return router;
  };
  await using server = await listen({ handler, enableConnectProtocol: true });
  using client = session(server.url);
  assertEquals((await once(client, "remoteSettings"))[0].enableConnectProtocol, true);
  const tunnel = client.request({
    ":method": "CONNECT",
    ":protocol": "websocket",
    ":path": "/echo",
  });
  const whole = read(tunnel);
  tunnel.write("one ");
  await once(tunnel, "data");
  tunnel.end("two");
  const { status, text } = await whole;
  assertEquals([protocol, status, text], ["websocket", 200, "one two"]);
});

test("node:http2 finishes its stream through our graceful close", async () => {
  const server = await listen({ handler: router });
  using client = session(server.url);
  const stream = client.request({ ":method": "POST", ":path": "/echo" });
  const whole = read(stream);
  await once(stream, "response");
  const closed = server.close();
  assertEquals((await once(client, "goaway"))[0], 0);
  stream.end("in time");
  assertEquals((await whole).text, "in time");
  await closed;
});
