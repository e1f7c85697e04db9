// A user's programs, and what each must print.
import { assertEquals } from "#assert";
import * as main from "../../../mod.ts";
import { run, together, write } from "./project.js";

export const RUNTIMES = [
  ["node"],
  ["deno", "run", "--allow-net=127.0.0.1"],
  ["bun", "--no-install"],
];

const GREETING = `hello user ${Object.keys(main).length}`;

/** Uses `listen`, `connect`, `fetchHandler` and `Http2Client`. It is also TypeScript. */
export const overSocket = (mainEntry, nodeEntry) => `
  import * as netloom from "${mainEntry}";
  import { connect, listen } from "${nodeEntry}";
  const handler = netloom.fetchHandler(async (request) => new Response("hello " + await request.text()));
  const server = await listen({ handler });
  const client = new netloom.Http2Client(() => connect(server.url));
  const response = await client.fetch(server.url, { method: "POST", body: "user" });
  console.log(await response.text(), Object.keys(netloom).length);
  await client.close();
  await server.close();`;

/** Gets one word from `serve` through the pool, and the other from a gRPC call to the same port. */
export const withServe = (mainEntry, nodeEntry, grpcEntry) => `
  import * as netloom from "${mainEntry}";
  import { connect, createPool, serve } from "${nodeEntry}";
  import { GrpcClient, grpcHandler, grpcService } from "${grpcEntry}";
  const same = (bytes) => bytes;
  const definition = {
    Echo: {
      path: "/example.Words/Echo",
      requestStream: false,
      responseStream: false,
      requestSerialize: same,
      requestDeserialize: same,
      responseSerialize: same,
      responseDeserialize: same,
    },
  };
  const grpc = grpcHandler([grpcService(definition, { echo: same })]);
  const server = await serve({ fetch: () => new Response("hello"), grpc });
  const pool = createPool();
  const client = new GrpcClient(server.url, () => connect(server.url));
  const response = await pool.fetch(server.url);
  const reply = await client.service(definition).echo(new TextEncoder().encode("user"));
  console.log(await response.text(), new TextDecoder().decode(reply), Object.keys(netloom).length);
  await Promise.all([client.close(), pool.close()]);
  await server.close();`;

export const inMemory = (mainEntry) => `
  import * as netloom from "${mainEntry}";
  const [near, far] = netloom.memoryPair();
  const handler = netloom.fetchHandler(() => new Response("hello user"));
  netloom.attachStreams(new netloom.Http2MultiplexCodec({ server: true, handler }), far);
  const client = new netloom.Http2Client(near);
  console.log(await (await client.fetch("http://localhost/")).text(), Object.keys(netloom).length);
  await client.close();`;

/** Runs the programs one after the other, in one process on each runtime. */
export async function assertProgramsRun(folder, files, runtimes) {
  const entry = `all_${files.join("_")}.mjs`;
  write(folder, { [entry]: files.map((file) => `await import("./${file}");`).join("\n") });
  await together(runtimes.map(async (command) => {
    const lines = (await run(folder, ...command, entry)).split("\n");
    assertEquals(lines, files.map(() => GREETING), command[0]);
  }));
}
