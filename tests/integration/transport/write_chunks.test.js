import { createServer } from "node:net";
import { connect as connectSecurely, createServer as createSecureServer } from "node:tls";
import { writeChunks } from "../../../lib/transport/node/write_chunks.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { assertBytes, noise } from "../../support/noise.js";
import { dial, serve } from "../../support/sockets.js";

const PIECE = 100_000;
const LENGTH = 80 * PIECE;

for (const [name, register] of [["TCP", test], ["TLS", tlsTest]]) {
  register(`bytes that wait on a full ${name} socket are not changed by other writes`, async () => {
    const senders = [];
    const accept = (socket) => senders.push(socket.on("error", () => {}));
    const tls = name === "TLS" ? identity() : null;
    using server = await serve(tls ? createSecureServer(tls, accept) : createServer(accept));
    const source = noise(LENGTH + 2);
    const readers = [];
    const bodies = [0, 1, 2].map((offset) => source.subarray(offset, offset + LENGTH));
    for (const _ of bodies) {
      const address = { host: "127.0.0.1", port: server.port, ca: tls?.cert };
      readers.push(tls ? connectSecurely(address) : await dial(server.port));
      await until(() => senders.length === readers.length);
    }

    bodies.forEach(async (body, index) => {
      for (let at = 0; at < LENGTH; at += PIECE) {
        const chunks = [body.subarray(at, at + 9), body.subarray(at + 9, at + PIECE)];
        if (!writeChunks(senders[index], chunks)) {
          await new Promise((resolve) => senders[index].once("drain", resolve));
        }
      }
    });
    // While one is read, the later ones are full.
    for (const [index, reader] of readers.entries()) {
      const chunks = [];
      reader.on("error", () => {}).on("data", (chunk) => chunks.push(chunk));
      await until(() => chunks.reduce((sum, chunk) => sum + chunk.length, 0) >= LENGTH);
      assertBytes(chunks, bodies[index]);
      reader.destroy();
    }
  });
}
