// etcd is a real server, on gRPC's Go implementation.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { assertEquals, assertRejects } from "#assert";
import { GrpcClient, GrpcError, GrpcStatus } from "../../../lib/grpc/mod.ts";
import { connect } from "../../../lib/node/mod.ts";
import { temporaryFolder } from "../../support/children.js";
import { until } from "../../support/exchange.js";
import { programTest } from "../../support/programs.js";
import { freePort } from "../../support/sockets.js";
import { load } from "./protos.js";

const api = load("tests/integration/grpc/etcd.proto");

function launchEtcd(folder, url, peerUrl) {
  const child = spawn("etcd", [
    `--data-dir=${folder}`,
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    `--listen-peer-urls=${peerUrl}`,
    `--initial-advertise-peer-urls=${peerUrl}`,
    `--initial-cluster=default=${peerUrl}`,
    "--heartbeat-interval=10",
    "--election-timeout=100",
  ], { stdio: "ignore" });
  const exited = once(child, "exit");
  const kill = () => Promise.all([child.kill("SIGKILL"), exited]);
  return { kill, [Symbol.asyncDispose]: kill };
}

function ignoreUnavailable(error) {
  if (error.code !== GrpcStatus.UNAVAILABLE) throw error;
}

programTest(
  "etcd",
  "etcd takes a put and a range, and a watch resumes after its restart",
  async () => {
    using folder = temporaryFolder();
    const [url, peerUrl] = [await freePort(), await freePort()].map((p) => `http://127.0.0.1:${p}`);
    await using first = launchEtcd(folder.path, url, peerUrl);
    await using client = new GrpcClient(url, (signal) => connect(url, { signal }));
    const kv = client.service(api["etcdserverpb.KV"]);
    const { watch } = client.service(api["etcdserverpb.Watch"]);
    const ready = () => until(() => kv.range({ key: "a" }).catch(ignoreUnavailable));

    await ready();
    const { header } = await kv.put({ key: "fruit/a", value: "apple" });
    await kv.put({ key: "fruit/b", value: "b".repeat(1_000_000) });
    const { kvs } = await kv.range({ key: "fruit/", rangeEnd: "fruit0" });
    assertEquals(kvs.map(({ key, value }) => [key, value.length]), [["fruit/a", 5], [
      "fruit/b",
      1e6,
    ]]);
    const refusal = await assertRejects(() => kv.put({}), GrpcError, "key is not provided");
    assertEquals(refusal.code, GrpcStatus.INVALID_ARGUMENT);

    const seen = [];
    let startRevision = header.revision;
    /** Watches from after the last event that was seen, and leaves the loop at the third. */
    async function follow() {
      for await (
        const { events } of watch([{ createRequest: { key: "fruit/a", startRevision } }])
      ) {
        for (const { kv: { value, modRevision } } of events) {
          seen.push(value);
          startRevision = modRevision + 1;
        }
        if (seen.length >= 3) return;
      }
    }
    const cut = assertRejects(follow, GrpcError);
    await kv.put({ key: "fruit/a", value: "apricot" });
    await until(() => seen.length === 2);
    await first.kill();
    assertEquals((await cut).code, GrpcStatus.UNAVAILABLE);

    await using _second = launchEtcd(folder.path, url, peerUrl);
    await ready();
    await kv.put({ key: "fruit/a", value: "avocado" });
    await follow();
    assertEquals(seen, ["apple", "apricot", "avocado"]);
  },
);
