// @grpc/grpc-js as the peer of the gRPC examples: a server, or a client of the origin given.
import { Buffer } from "node:buffer";
import process from "node:process";
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const proto = fileURLToPath(new URL("../../../examples/grpc/words.proto", import.meta.url));
const { Words } = grpc.loadPackageDefinition(loader.loadSync(proto, { defaults: true })).example;
const textsOf = (stream) => stream.map(({ text }) => text).toArray();

function serve() {
  const server = new grpc.Server();
  const empty = { code: grpc.status.INVALID_ARGUMENT, details: "Nothing to shout, ça va?" };
  server.addService(Words.service, {
    shout: ({ request: { text } }, done) => done(text ? null : empty, { text: text.toUpperCase() }),
    split(call) {
      for (const text of call.request.text.split(" ")) call.write({ text });
      call.end();
    },
    join: async (call, done) => done(null, { text: (await textsOf(call)).join(" ") }),
    shoutEach(call) {
      call.on("data", ({ text }) => call.write({ text: text.toUpperCase() }));
      call.on("end", () => call.end());
    },
  });
  server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) => {
    if (error) throw error;
    console.log(`http://127.0.0.1:${port}`);
  });
}

async function call(origin) {
  const client = new Words(new URL(origin).host, grpc.credentials.createInsecure());
  const outcome = (start) =>
    new Promise((resolve) =>
      start((error, answer) => resolve(error ? [error.code, error.details] : answer.text))
    );
  const shout = (text) => outcome((done) => client.shout({ text }, done));

  const cancelled = client.shoutEach().on("error", () => {});
  cancelled.write({ text: "never mind" });
  await new Promise((resolve) => cancelled.once("data", resolve));
  cancelled.cancel();

  const conversation = client.shoutEach();
  const heard = [];
  conversation.write({ text: "a" });
  for await (const { text } of conversation) {
    if (heard.push(text) < 3) conversation.write({ text: `${text}b` });
    else conversation.end();
  }
  console.log(JSON.stringify({
    unary: await shout("héllo"),
    long: await shout("x".repeat(1_000_000)) === "X".repeat(1_000_000),
    many: new Set(await Promise.all(Array.from({ length: 250 }, (_, n) => shout(`n${n}`)))).size,
    refused: await shout(""),
    missing: await outcome((done) =>
      client.makeUnaryRequest("/example.Words/Missing", Buffer.from, String, "", done)
    ),
    split: await textsOf(client.split({ text: "one two three" })),
    joined: await outcome((done) => {
      const joining = client.join(done);
      for (const text of ["four", "", "five"]) joining.write({ text });
      joining.end();
    }),
    heard,
  }));
  client.close();
}

process.argv[2] ? await call(process.argv[2]) : serve();
