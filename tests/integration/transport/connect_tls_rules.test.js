// RFC 9113, section 9.2, for clients. The server is openssl, which offers what a runtime will not.
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { assert, assertEquals, assertRejects } from "#assert";
import { Http2Error } from "../../../lib/http2/mod.ts";
import { connect } from "../../../lib/transport/node/mod.ts";
import { identity, tlsTest as test } from "../../support/certificates.js";
import { temporaryFolder } from "../../support/children.js";
import { runtime } from "../../support/environment.js";
import { until } from "../../support/exchange.js";

async function openssl(cipher) {
  using folder = temporaryFolder();
  for (const [name, pem] of Object.entries(identity())) writeFileSync(folder.file(name), pem);
  const flags =
    `s_server -accept 127.0.0.1:0 -key key -cert cert -alpn h2 -msg -tls1_2 -cipher ${cipher}`;
  const child = spawn("openssl", flags.split(" "), { cwd: folder.path });
  const server = {
    text: "",
    say: (text) => child.stdin.write(text),
    [Symbol.dispose]: () => child.kill(),
  };
  for (const output of [child.stdout, child.stderr]) {
    output.on("data", (chunk) => server.text += chunk.toString("latin1"));
  }
  child.stdin.on("error", () => {});
  const address = () => /ACCEPT (\S+)\n/.exec(server.text)?.[1];
  await until(address);
  server.connect = () => connect(`https://${address()}`, { tls: { ca: identity().cert } });
  return server;
}

test("connect() speaks no HTTP/2 over a prohibited cipher suite", async () => {
  using server = await openssl("ECDHE-ECDSA-AES128-SHA");
  const error = await assertRejects(server.connect, Error);
  // Deno has no such suite, so there the handshake fails.
  if (runtime !== "deno") assertEquals(error.code, Http2Error.INADEQUATE_SECURITY, error.message);
  assert(!server.text.includes("PRI *"));
});

test("connect() speaks HTTP/2 over TLS 1.2, and refuses to renegotiate", async () => {
  using server = await openssl("ECDHE-ECDSA-AES128-GCM-SHA256");
  const codec = await server.connect();
  await until(() => server.text.includes("PRI *"));
  server.say("r\n");
  await until(() => server.text.includes("HelloRequest"));
  // Bun ignores the request, as TLS allows. A PING's answer then shows that it has been read.
  server.say("\0\0\0\x04\0\0\0\0\0" + "\0\0\x08\x06\0\0\0\0\0<-ping->");
  await until(() => /no.renegotiation|<-ping->/.test(server.text));
  codec.abort();
  assertEquals(server.text.match(/ClientHello/g).length, 1);
});
