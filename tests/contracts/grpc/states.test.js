// Whatever order events come in, a call ends once, and leaves nothing open or running.
import { assert, assertEquals } from "#assert";
import { GrpcError, GrpcStatus } from "../../../lib/grpc/mod.ts";
import { fc, property } from "../../support/harness.js";
import * as wire from "../../support/http2_wire.js";
import {
  framed,
  outcomeOf,
  requestHead,
  RESPONSE_HEAD,
  scriptedClient,
  scriptedServer,
} from "./fixtures.js";

const END = { end: true };

/** Nothing here waits for a timer, so enough microtasks let every step finish. */
async function rest() {
  for (let count = 0; count < 60; count++) await null;
}

/** An async iterable that the test feeds, and that knows whether it has been closed. */
function feed() {
  const results = [];
  let wake;
  const source = {
    closed: false,
    push(result) {
      results.push(result);
      wake?.();
    },
    [Symbol.asyncIterator]: () => source,
    async next() {
      while (results.length === 0) await new Promise((resolve) => wake = resolve);
      const result = results.shift();
      source.closed ||= result instanceof Error || result.done === true;
      if (result instanceof Error) throw result;
      return result;
    },
    return: () => source.push({ done: source.closed = true }),
  };
  return source;
}

const steps = (usual, rare) =>
  fc.array(
    fc.oneof(
      { arbitrary: fc.constantFrom(...usual), weight: 4 },
      { arbitrary: fc.constantFrom(...rare), weight: 1 },
    ),
    { maxLength: 14, size: "max" },
  );

const bodyOf = (frames) =>
  wire.concat(frames.filter(({ type }) => type === "DATA").map(({ content }) => content));

property("a server's call ends by whichever comes first, and sends nothing after that", [
  steps(["send", "read", "reply"], ["half-close", "return", "throw", "reset", "drop"]),
  fc.boolean(),
], async (script, intercepted) => {
  const replies = feed();
  let call;
  let finished = false;
  const interceptors = intercepted
    ? [(_context, next) => next().finally(() => finished = true)]
    : [];
  using peer = scriptedClient({
    both(requests, { signal }) {
      call = { requests, signal };
      return replies;
    },
  }, { interceptors });
  peer.send(wire.headers(1, requestHead("Both")));
  await rest();

  const model = { sent: [], readable: [], replied: [], halfClosed: false, ending: null };
  const reads = [];
  for (const [index, step] of [...script, "return"].entries()) {
    const open = model.ending === null;
    if (step === "send" && open && !model.halfClosed) {
      peer.send(wire.data(1, framed(`${index}`)));
      model.sent.push(`${index}`);
    } else if (step === "half-close" && open && !model.halfClosed) {
      peer.send(wire.data(1, 0, END));
      model.halfClosed = true;
    } else if (step === "read") {
      reads.push(call.requests.next().then(({ value }) => value, () => undefined));
    } else if (step === "reply") {
      replies.push({ value: `${index}` });
      if (open) model.replied.push(framed(`${index}`));
    } else if (step === "return") replies.push({ done: true });
    else if (step === "throw") replies.push(new GrpcError(GrpcStatus.ABORTED));
    else if (step === "reset") peer.send(wire.reset(1));
    else if (step === "drop") peer.codec.disconnected();
    if (open) model.readable = model.sent.slice(0, reads.length);
    if (["return", "throw", "reset", "drop"].includes(step)) model.ending ??= step;
    await rest();
  }

  const frames = peer.take().filter(({ id }) => id === 1);
  const statuses = frames.map(({ fields }) => fields?.get("grpc-status")).filter(Boolean);
  const answered = { return: ["0"], throw: ["10"] }[model.ending];
  assertEquals((await Promise.all(reads)).filter(Boolean), model.readable);
  assertEquals(bodyOf(frames), wire.concat(model.replied));
  assertEquals(statuses, answered ?? []);
  assertEquals(
    frames.filter(({ type }) => type === "RST_STREAM").map(({ code }) => code),
    answered && !model.halfClosed ? ["NO_ERROR"] : [],
  );
  assertEquals(call.signal.aborted, !answered);
  assertEquals([replies.closed, finished, peer.codec.streamCount], [true, intercepted, 0]);
  assertEquals(peer.parent.errors.filter(({ name }) => name !== "Http2Exception"), []);
}, { runs: 300, examples: [[["send", "half-close", "drop"], false]] });

const ENDINGS = {
  ok: [wire.headers(1, { "grpc-status": "0" }, END), "OK"],
  error: [wire.headers(1, { "grpc-status": "10" }, END), "ABORTED"],
  "no status": [wire.data(1, 0, END), "UNKNOWN"],
  reset: [wire.reset(1, "INTERNAL_ERROR"), "INTERNAL"],
  drop: [null, "UNAVAILABLE"],
};

property("a client's call gives what came before its end, and then the status of that end", [
  steps(["reply", "send"], ["half-close", "abort", ...Object.keys(ENDINGS)]),
  fc.constantFrom("one", "down", "up", "both"),
  fc.boolean(),
], async (script, name, readsLate) => {
  const [streamsUp, streamsDown] = [/up|both/.test(name), /down|both/.test(name)];
  const requests = feed();
  const controller = new AbortController();
  using peer = await scriptedServer();
  const call = peer.stub[name](streamsUp ? requests : "only", { signal: controller.signal });
  const lazy = readsLate && streamsDown && !script.includes("abort");
  const reading = lazy ? null : outcomeOf(call);
  peer.send(wire.headers(1, RESPONSE_HEAD));

  const model = { replies: [], sent: streamsUp ? [] : ["only"], sending: streamsUp, status: null };
  for (const [index, step] of [...script, "ok"].entries()) {
    if (model.status !== null) break;
    if (step === "reply") {
      peer.send(wire.data(1, framed(`${index}`)));
      if (model.replies.push(`${index}`) > 1 && !streamsDown) model.status = "UNIMPLEMENTED";
    } else if (step === "send") {
      requests.push({ value: `${index}` });
      if (model.sending) model.sent.push(`${index}`);
    } else if (step === "half-close") {
      requests.push({ done: true });
      model.sending = false;
    } else if (step === "abort") {
      controller.abort();
      model.status = "CANCELLED";
    } else {
      const [frame, status] = ENDINGS[step];
      if (frame === null) peer.codec.disconnected();
      else peer.send(frame);
      const missing = status === "OK" && !streamsDown && model.replies.length === 0;
      model.status = missing ? "UNIMPLEMENTED" : status;
    }
    await rest();
  }

  const messages = streamsDown || model.status === "OK" ? model.replies : [];
  assertEquals(await (reading ?? outcomeOf(call)), { messages, status: model.status });
  await rest();
  assertEquals(bodyOf(peer.take()), wire.concat(model.sent.map((text) => framed(text))));
  assertEquals(peer.codec.streamCount, 0);
  assert(requests.closed || !streamsUp, "The source of requests is still open");
}, { runs: 300 });
