// The cases of gRPC's interoperability descriptions that need no cloud account, under their names.
// Each takes a function that opens a client, ours or that of grpc-js, with the calls of ours.
import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { assert, assertEquals, assertGreater, assertLessOrEqual, assertRejects } from "#assert";
import { sleep } from "../../support/exchange.js";
import { serve } from "../../support/sockets.js";
import { ECHO_INITIAL, ECHO_TRAILING, zeros } from "./protos.js";

const [CANCELLED, UNKNOWN, INVALID_ARGUMENT, DEADLINE_EXCEEDED, UNIMPLEMENTED] = [1, 2, 3, 4, 12];
const REQUEST_SIZES = [27_182, 8, 1828, 45_904];
const RESPONSE_SIZES = [31_415, 9, 2653, 58_979];
const LARGE = { responseSize: 314_159, ...zeros(271_828) };
const [YES, NO] = [{ value: true }, { value: false }];

function sizeOf({ payload: { body } }) {
  assert(!body.some(Boolean), "A payload must be all zeros");
  return body.length;
}

const sizesOf = (replies) => Array.fromAsync(replies, sizeOf);
const exchange = (sent, size) => ({ ...zeros(sent), responseParameters: [{ size }] });

async function assertFails(call, code, message) {
  const error = await assertRejects(() => call instanceof Promise ? call : Array.fromAsync(call));
  assertEquals(error.code, code, error.message);
  if (message !== undefined) assertEquals(error.message, message);
}

/** Sends these requests, and then neither sends nor ends. */
async function* thenSilence(...requests) {
  yield* requests;
  await new Promise(() => {});
}

async function largeUnary(client) {
  assertEquals(sizeOf(await client.unaryCall(LARGE)), 314_159);
}

/** A client behind a relay. Zeros shrink to almost nothing, so `received` shows what was gzipped. */
async function metered(open, url) {
  const target = new URL(url);
  const meter = { received: 0 };
  const relay = await serve(
    createServer((near) => {
      const far = createConnection(Number(target.port), target.hostname).on("error", () => {});
      near.pipe(far).on("data", (chunk) => meter.received += chunk.length).pipe(near);
      once(near, "close").catch(() => {}).then(() => far.destroy());
    }),
    target.protocol.slice(0, -1),
  );
  const client = open(relay.url);
  return Object.assign(meter, client, {
    async [Symbol.asyncDispose]() {
      await client[Symbol.asyncDispose]();
      relay[Symbol.dispose]();
    },
  });
}

const CASES = {
  async empty_unary(client) {
    assertEquals(await client.emptyCall({}), {});
  },

  large_unary: largeUnary,

  async client_compressed_unary(client) {
    const call = (expectCompressed, compress) =>
      client.unaryCall({ ...LARGE, expectCompressed }, { compress });
    await assertFails(call(YES, false), INVALID_ARGUMENT);
    assertEquals(sizeOf(await call(YES, true)), 314_159);
    assertEquals(sizeOf(await call(NO, false)), 314_159);
  },

  async server_compressed_unary(_client, open, url) {
    await using client = await metered(open, url);
    assertEquals(sizeOf(await client.unaryCall({ ...LARGE, responseCompressed: YES })), 314_159);
    assertLessOrEqual(client.received, 10_000);
    assertEquals(sizeOf(await client.unaryCall({ ...LARGE, responseCompressed: NO })), 314_159);
    assertGreater(client.received, 314_159);
  },

  async client_streaming(client) {
    const reply = await client.streamingInputCall(REQUEST_SIZES.map(zeros));
    assertEquals(reply.aggregatedPayloadSize, 74_922);
  },

  async client_compressed_streaming(client) {
    const requests = [
      { ...zeros(27_182), expectCompressed: YES },
      { ...zeros(45_904), expectCompressed: NO },
    ];
    await assertFails(client.streamingInputCall(requests.slice(0, 1)), INVALID_ARGUMENT);
    const compress = ({ expectCompressed }) => expectCompressed.value;
    const reply = await client.streamingInputCall(requests, { compress });
    assertEquals(reply.aggregatedPayloadSize, 73_086);
  },

  async server_streaming(client) {
    const responseParameters = RESPONSE_SIZES.map((size) => ({ size }));
    assertEquals(await sizesOf(client.streamingOutputCall({ responseParameters })), RESPONSE_SIZES);
  },

  async server_compressed_streaming(_client, open, url) {
    await using client = await metered(open, url);
    const responseParameters = [{ size: 31_415, compressed: YES }, {
      size: 92_653,
      compressed: NO,
    }];
    assertEquals(await sizesOf(client.streamingOutputCall({ responseParameters })), [
      31_415,
      92_653,
    ]);
    assertGreater(client.received, 92_653);
    assertLessOrEqual(client.received, 92_653 + 10_000);
  },

  async ping_pong(client) {
    let answered;
    async function* requests() {
      for (const [index, size] of RESPONSE_SIZES.entries()) {
        answered = Promise.withResolvers();
        yield exchange(REQUEST_SIZES[index], size);
        await answered.promise;
      }
    }
    const sizes = [];
    for await (const reply of client.fullDuplexCall(requests())) {
      answered.resolve(sizes.push(sizeOf(reply)));
    }
    assertEquals(sizes, RESPONSE_SIZES);
  },

  async empty_stream(client) {
    assertEquals(await sizesOf(client.fullDuplexCall([])), []);
  },

  async custom_metadata(client) {
    const heard = [];
    const options = {
      // The second is the bytes AB AB AB.
      headers: { [ECHO_INITIAL]: "test_initial_metadata_value", [ECHO_TRAILING]: "q6ur" },
      onHeaders: (headers) => heard.push(headers.get(ECHO_INITIAL)),
      onTrailers: (trailers) => heard.push(trailers.get(ECHO_TRAILING)),
    };
    await client.unaryCall(LARGE, options);
    await sizesOf(client.fullDuplexCall([exchange(271_828, 314_159)], options));
    const sent = Object.values(options.headers);
    assertEquals(heard, [...sent, ...sent]);
  },

  async status_code_and_message(client) {
    const request = { responseStatus: { code: UNKNOWN, message: "test status message" } };
    await assertFails(client.unaryCall(request), UNKNOWN, "test status message");
    await assertFails(client.fullDuplexCall([request]), UNKNOWN, "test status message");
  },

  async special_status_message(client) {
    const message = "\t\ntest with whitespace\r\nand Unicode BMP ☺ and non-BMP 😈\t\n";
    const call = client.unaryCall({ responseStatus: { code: UNKNOWN, message } });
    await assertFails(call, UNKNOWN, message);
  },

  unimplemented_method: (client) => assertFails(client.unimplementedCall({}), UNIMPLEMENTED),

  unimplemented_service: (client) =>
    assertFails(client.absent.unimplementedCall({}), UNIMPLEMENTED),

  async cancel_after_begin(client) {
    const controller = new AbortController();
    const call = client.streamingInputCall(thenSilence(), { signal: controller.signal });
    // Cancelled in the same turn, grpc-js opens the stream all the same and never resets it.
    await sleep(1);
    controller.abort();
    await assertFails(call, CANCELLED);
  },

  async cancel_after_first_response(client) {
    const controller = new AbortController();
    const requests = thenSilence(exchange(27_182, 31_415));
    const replies = client.fullDuplexCall(requests, { signal: controller.signal });
    assertEquals(sizeOf((await replies.next()).value), 31_415);
    controller.abort();
    await assertFails(replies, CANCELLED);
  },

  async timeout_on_sleeping_server(client) {
    // The published time is 1 ms, at which the call may not even leave. At 100 ms it has.
    for (const timeoutMillis of [1, 100]) {
      const replies = client.fullDuplexCall(thenSilence(zeros(27_182)), { timeoutMillis });
      await assertFails(replies, DEADLINE_EXCEEDED);
    }
  },

  // These four leave the count to the runner, or in the first case ask for 1,000.

  async concurrent_large_unary(client) {
    await Promise.all(Array.from({ length: 10 }, () => largeUnary(client)));
  },

  async rpc_soak(client) {
    for (let count = 0; count < 3; count++) await largeUnary(client);
  },

  async channel_soak(_client, open, url) {
    for (let count = 0; count < 3; count++) {
      await using client = open(url);
      await largeUnary(client);
    }
  },

  async long_lived_channel(client) {
    for (let count = 0; count < 2; count++) await largeUnary(client).then(() => sleep(50));
  },
};

/** What each case gives if all is well. */
export const ALL_PASSED = Object.fromEntries(Object.keys(CASES).map((name) => [name, "passed"]));

export async function runCases(open, url) {
  await using client = open(url);
  const results = {};
  for (const [name, run] of Object.entries(CASES)) {
    results[name] = await run(client, open, url).then(() => "passed", (error) => `${error.stack}`);
  }
  return results;
}
