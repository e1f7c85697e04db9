// One server closes under load while another takes over its port.
import { assertEquals } from "#assert";
import { createPool, serve } from "../../../lib/node/mod.ts";
import { identity, tlsTest } from "../../support/certificates.js";
import { sleep, until } from "../../support/exchange.js";
import { test } from "../../support/harness.js";
import { reusePortTest } from "./clients.js";

const CALLERS = 40;
const TAKEOVERS = 4;

async function assertLosesNothing({ tls, reusePort }) {
  const handled = [];
  async function start(port) {
    const server = { count: 0 };
    const fetch = async (request) => {
      const id = await request.text();
      handled.push(Number(id));
      if (++server.count % 3 === 0) await sleep(2);
      return new Response(id);
    };
    // Few streams on each, so that there are several connections, and new ones are always opening.
    return Object.assign(
      server,
      await serve({ fetch, tls, reusePort, port, maxConcurrentStreams: 8 }),
    );
  }

  let server = await start(0);
  await using pool = createPool({ tls: tls && { ca: tls.cert } });
  const failures = [];
  let sent = 0;
  let isRunning = true;
  const callers = Array.from({ length: CALLERS }, async () => {
    while (isRunning) {
      const body = String(sent++);
      try {
        assertEquals(await (await pool.fetch(server.url, { method: "POST", body })).text(), body);
      } catch (error) {
        failures.push(error);
      }
    }
  });

  const closing = [];
  for (let round = 0; round < TAKEOVERS; round++) {
    await until(() => server.count > 100);
    const old = server;
    if (reusePort) server = await start(old.port);
    closing.push(old.close());
    if (!reusePort) server = await start(old.port);
  }
  await until(() => server.count > 100);
  isRunning = false;
  await Promise.all([...callers, ...closing]);
  await server.close();
  assertEquals(failures, []);
  assertEquals(handled.sort((a, b) => a - b), Array.from({ length: sent }, (_, id) => id));
}

test("the pool's POSTs are each handled once while servers replace one another", () =>
  assertLosesNothing({}));

tlsTest("so they are over TLS", () => assertLosesNothing({ tls: identity() }));

reusePortTest(
  "so they are where the new server starts first, with reusePort",
  () => assertLosesNothing({ reusePort: true }),
);
