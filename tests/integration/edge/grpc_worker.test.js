// examples/grpc/worker.js, served by workerd on loopback.
import { writeFileSync } from "node:fs";
import { assertEquals, assertStringIncludes } from "#assert";
import { WordsService } from "../../../examples/grpc/generated/words.ts";
import { tour } from "../../../examples/grpc/tour.ts";
import { GrpcClient } from "../../../lib/grpc/mod.ts";
import { connect } from "../../../lib/node/mod.ts";
import { identity } from "../../support/certificates.js";
import { launch, projectPath, run, temporaryFolder } from "../../support/children.js";
import { until } from "../../support/exchange.js";
import { programTest } from "../../support/programs.js";
import { dial, freePort } from "../../support/sockets.js";
import { launchGrpcJs, TOUR } from "../grpc/fixtures.js";

/** Fetches the example with the bindings in the query, and shows its error. */
const ENTRY = `
import example from ${JSON.stringify(projectPath("examples/grpc/worker.js"))};
export default {
  connect: example.connect,
  fetch: (request) => example
    .fetch(request, Object.fromEntries(new URL(request.url).searchParams))
    .catch((error) => new Response(error.code + " " + error.message)),
};`;

const config = (httpPort, tcpPort) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      compatibilityDate = "2026-12-01",
    )),
    (name = "internet", network = (allow = ["127.0.0.1/32"])),
  ],
  sockets = [
    (name = "http", address = "127.0.0.1:${httpPort}", http = (), service = "main"),
    (name = "tcp", address = "127.0.0.1:${tcpPort}", tcp = (), service = "main"),
  ],
);`;

async function launchWorker() {
  using folder = temporaryFolder();
  const [httpPort, tcpPort] = [await freePort(), await freePort()];
  writeFileSync(folder.file("entry.js"), ENTRY);
  const externals = ["--external=cloudflare:*", "--external=crypto"];
  await run(
    "bun",
    "build",
    folder.file("entry.js"),
    ...externals,
    `--outfile=${folder.file("worker.js")}`,
  );
  writeFileSync(folder.file("config.capnp"), config(httpPort, tcpPort));
  const worker = launch("workerd", "serve", folder.file("config.capnp"));
  for (const port of [httpPort, tcpPort]) {
    await until(() => dial(port).then((socket) => socket.end().resume(), () => false));
  }
  worker.origin = `http://127.0.0.1:${tcpPort}`;
  worker.tourOf = async (GRPC_ORIGIN, GRPC_CA = "") => {
    const query = new URLSearchParams({ GRPC_ORIGIN, GRPC_CA });
    return await (await fetch(`http://127.0.0.1:${httpPort}/?${query}`)).text();
  };
  return worker;
}

programTest("workerd", "a Worker serves gRPC from its connect handler", async () => {
  await using worker = await launchWorker();
  await using client = new GrpcClient(worker.origin, () => connect(worker.origin));
  assertEquals(await Array.fromAsync(tour(client)), TOUR.trim().split("\n"));
  const { shout } = client.service(WordsService);
  const reply = await shout({ text: "a".repeat(1e6) }, { compress: true });
  assertEquals(reply.text, "A".repeat(1e6));
  const bomb = shout({ text: "a".repeat(5e6) }, { compress: true });
  assertStringIncludes(await bomb.catch(({ message }) => message), "exceeds maxMessageSize");
});

programTest(
  "workerd",
  "a Worker calls grpc-js in cleartext, and over TLS that it checks",
  async () => {
    const [right, other] = [identity("DNS:localhost"), identity("DNS:other.test")];
    await using worker = await launchWorker();
    await using plain = await launchGrpcJs();
    await using secure = await launchGrpcJs(right);
    await using misnamed = await launchGrpcJs(other);
    const byName = ({ url }) => url.replace("127.0.0.1", "localhost");
    assertEquals(await worker.tourOf(plain.url), TOUR);
    assertEquals(await worker.tourOf(byName(secure), right.cert), TOUR);
    assertStringIncludes(await worker.tourOf(byName(secure), other.cert), "14 Missing issuer");
    assertStringIncludes(
      await worker.tourOf(byName(misnamed), other.cert),
      "14 Certificate is not for",
    );
  },
);
