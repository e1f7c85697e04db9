// Real peers: curl, nginx in front, and Chromium.
import { assertEquals } from "#assert";
import { serve } from "../../../lib/node/mod.ts";
import { identity } from "../../support/certificates.js";
import { launchChromium } from "../../support/chromium.js";
import { run, temporaryFolder } from "../../support/children.js";
import { until } from "../../support/exchange.js";
import { assertBytes, noise } from "../../support/noise.js";
import { programTest } from "../../support/programs.js";
import { startNginx } from "../pool/nginx.js";
import { bothTest, CLIENTS, eventStream, handshake, statuses } from "./clients.js";

const curl = (...args) => run("curl", "--silent", "--show-error", "--insecure", ...args);
const nginxTest = (name, body) => programTest("nginx", name, body);

async function describe(request, { protocol }) {
  return Response.json([protocol, request.headers.get("x-a"), await request.text()]);
}

for (
  const [scheme, flag, protocol] of [
    ["http", "--http1.0", "http/1.1"],
    ["http", "--http1.1", "http/1.1"],
    ["http", "--http2", "h2"],
    ["http", "--http2-prior-knowledge", "h2"],
    ["https", "--http1.1", "http/1.1"],
    ["https", "--no-alpn", "http/1.1"],
    ["https", "--http2", "h2"],
  ]
) {
  programTest("curl", `curl ${flag} is served over ${scheme}:, its blanks trimmed`, async () => {
    const tls = scheme === "https" ? identity() : undefined;
    await using server = await serve({ fetch: describe, tls });
    const output = await curl(flag, "-H", "x-a: b ", "-d", "body", server.url);
    assertEquals(JSON.parse(output), [protocol, "b", "body"]);
  });
}

programTest("curl", "curl reaches a Unix socket on both protocols", async () => {
  using folder = temporaryFolder();
  const path = folder.file("socket");
  await using server = await serve({ fetch: describe, path });
  for (
    const [flag, protocol] of [["--http1.1", "http/1.1"], ["--http2-prior-knowledge", "h2"]]
  ) {
    assertEquals(JSON.parse(await curl(flag, "--unix-socket", path, server.url))[0], protocol);
  }
});

for (
  const [name, directives] of Object.entries({
    "as it comes": "",
    "with HTTP/1.1 and no buffering": `proxy_http_version 1.1; proxy_set_header connection "";
      proxy_buffering off; proxy_request_buffering off;`,
  })
) {
  nginxTest(`nginx's proxy_pass, ${name}, carries a large body there and back`, async () => {
    const fetch = async (request) => new Response(await request.arrayBuffer());
    await using server = await serve({ fetch });
    await using nginx = await startNginx(`location / { proxy_pass ${server.url}; ${directives} }`);
    using client = await CLIENTS.h2(nginx);
    const body = noise(900_000);
    assertBytes((await client.request("/", { body })).chunks, body);
  });
}

bothTest("a header that nginx ends with a space is trimmed", async (_open, protocol) => {
  await using server = await serve({ fetch: describe });
  const kind = protocol === "h2" ? "grpc" : "proxy";
  const upstream = `${protocol === "h2" ? "grpc" : "http"}://127.0.0.1:${server.port}`;
  await using nginx = await startNginx(
    `location / { ${kind}_pass ${upstream}; ${kind}_set_header x-a "b $http_absent"; }`,
  );
  using client = await CLIENTS.h2(nginx);
  assertEquals(JSON.parse((await client.request()).text), [protocol, "b", ""]);
}, nginxTest);

nginxTest(
  "a client cannot open an h2c tunnel through a proxy that passes upgrades on",
  async () => {
    await using server = await serve({ fetch: describe });
    const passing = `proxy_pass ${server.url}; proxy_http_version 1.1;
    proxy_set_header upgrade $http_upgrade;`;
    await using nginx = await startNginx(`
    location /fixed { ${passing} proxy_set_header connection upgrade; }
    location /copied { ${passing} proxy_set_header connection $http_connection;
      proxy_set_header x-forwarded-for $remote_addr; }`);
    for (const path of ["/fixed", "/copied"]) {
      using peer = await handshake({
        port: Number(new URL(nginx.oldUrl).port),
      });
      peer.socket.write(
        `GET ${path} HTTP/1.1\r\nhost: a\r\nupgrade: h2c\r\n` +
          "connection: upgrade, http2-settings\r\nhttp2-settings: AAMAAABk\r\n\r\n",
      );
      await until(() => statuses(peer.text).length > 0);
      assertEquals(statuses(peer.text), [200]);
    }
  },
);

const PAGE = `<!doctype html><form method="post" action="/greet" enctype="multipart/form-data">
  <input name="name"><button>Send</button></form><output></output>
  <script>
    new EventSource("/events").onmessage = ({ data }) => document.querySelector("output").append(data);
  </script>`;

programTest(
  "chromium",
  "Chromium loads a page, reads events and posts a form over TLS",
  async () => {
    const events = eventStream();
    const protocols = new Set();
    async function fetch(request, { protocol }) {
      protocols.add(protocol);
      switch (new URL(request.url).pathname) {
        case "/events":
          return events.response;
        case "/greet":
          return new Response(`Hello, ${(await request.formData()).get("name")}`);
        default:
          return new Response(PAGE, {
            headers: { "content-type": "text/html; charset=utf-8" },
          });
      }
    }
    await using server = await serve({ fetch, tls: identity() });
    await using browser = await launchChromium();
    const page = await browser.newPage({ ignoreHTTPSErrors: true });
    page.setDefaultTimeout(0);
    await page.goto(server.url);
    for (const [data, shown] of [["one", "one"], ["two", "onetwo"]]) {
      events.send(`\n\ndata: ${data}\n\n`);
      await until(async () => await page.textContent("output") === shown);
    }
    await page.fill("input", "Zoë");
    await Promise.all([page.waitForURL("**/greet"), page.click("button")]);
    assertEquals([await page.textContent("body"), [...protocols]], ["Hello, Zoë", ["h2"]]);
  },
);
