// RFC 9113, section 9.2, for servers. The client is openssl, which offers what a runtime will not.
import { Buffer } from "node:buffer";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { assert, assertEquals } from "#assert";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import { listen, serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest as test } from "../../support/certificates.js";
import { until } from "../../support/exchange.js";
import { PREFACE } from "../../support/sockets.js";

const REQUEST = `${PREFACE}\0\0\x06\x01\x05\0\0\0\x01\x82\x87\x84\x01\x01a`;
const fetch = () => new Response("the answer");

function openssl({ port }, cipher) {
  const flags = `s_client -connect 127.0.0.1:${port} -alpn h2 -tls1_2 -cipher ${cipher}`;
  const child = spawn("openssl", flags.split(" "));
  const client = { text: "", ended: once(child, "close"), [Symbol.dispose]: () => child.kill() };
  for (const output of [child.stdout, child.stderr]) {
    output.on("data", (chunk) => client.text += chunk.toString("latin1"));
  }
  child.stdin.on("error", () => {});
  client.say = (text) => child.stdin.write(Buffer.from(text, "latin1"));
  client.say(REQUEST);
  return client;
}

for (
  const [name, start] of Object.entries({
    listen: () => listen({ handler: fetchHandler(fetch), tls: identity() }),
    serve: () => serve({ fetch, tls: identity() }),
  })
) {
  test(`${name}() serves no HTTP/2 over a prohibited cipher suite`, async () => {
    await using server = await start();
    using client = openssl(server, "ECDHE-ECDSA-AES128-SHA");
    await client.ended;
    assertEquals(client.text.includes("the answer"), false);
    // Deno has no such suite, so there the handshake fails.
    const refusals = ["\0\0\0\x0cHTTP/2 needs TLS 1.3", "Cipher is (NONE)"];
    assert(refusals.some((words) => client.text.includes(words)), client.text);
  });

  test(`${name}() serves HTTP/2 over TLS 1.2, and refuses to renegotiate`, async () => {
    await using server = await start();
    using client = openssl(server, "ECDHE-ECDSA-AES128-GCM-SHA256");
    await until(() => client.text.includes("the answer"));
    client.say("R\n");
    await client.ended;
    assert(client.text.includes("no renegotiation"), client.text);
  });
}
