import { assertEquals, assertRejects } from "#assert";
import { fetchHandler, readTrailers, withTrailers } from "../../../lib/fetch/mod.ts";
import { Http2Error, Http2Exception, Http2ResetFrame } from "../../../lib/http2/mod.ts";
import { fc, property, test } from "../../support/harness.js";
import { clientOf, encode, idle, ORIGIN, source, streamOf } from "./fixtures.js";

const MIB = 1_048_576;

/** Refuses a stream for each of `points` once it has had that many bytes, and then echoes. */
function refusingAt(points) {
  const rest = [...points];
  const echo = fetchHandler(async (request) => {
    const bytes = await request.arrayBuffer();
    return withTrailers(new Response(bytes), await readTrailers(request));
  });
  return clientOf((channel) => {
    if (rest.length === 0) return echo(channel);
    let due = rest.shift();
    return {
      channelRead(_context, frame) {
        due -= frame.content?.length ?? 0;
        if (due <= 0 || frame.endStream) {
          channel.write(new Http2ResetFrame(Http2Error.REFUSED_STREAM));
        }
      },
    };
  });
}

function slowly(chunks) {
  return streamOf(chunks).pipeThrough(
    new TransformStream({ transform: (chunk, out) => idle().then(() => out.enqueue(chunk)) }),
  );
}

const FORMS = {
  stream: (chunks) => [ORIGIN, { method: "POST", body: streamOf(chunks) }],
  "slow stream": (chunks) => [ORIGIN, { method: "POST", body: slowly(chunks) }],
  blob: (chunks) => [ORIGIN, { method: "POST", body: new Blob(chunks) }],
  request: (chunks) => [new Request(ORIGIN, { method: "POST", body: new Blob(chunks) })],
};

property("any body is sent again whole, wherever in it the refusals come", [
  fc.array(fc.oneof(fc.nat(3), fc.nat(120_000)), { maxLength: 6 }),
  fc.array(fc.oneof(fc.constant(0), fc.nat(400_000)), { maxLength: 3 }),
  fc.constantFrom(...Object.keys(FORMS)),
], async (lengths, points, form) => {
  const chunks = lengths.map((length, index) => new Uint8Array(length).fill(index + 1));
  const expected = await new Blob(chunks).arrayBuffer();
  await using peers = refusingAt(points);
  const response = await peers.client.fetch(...FORMS[form](chunks));
  assertEquals(new Uint8Array(await response.arrayBuffer()), new Uint8Array(expected));
}, { runs: 40 });

test("trailers follow a body that is sent again", async () => {
  await using peers = refusingAt([Infinity]);
  const request = withTrailers(new Request(ORIGIN, { method: "PUT", body: "x" }), { a: "1" });
  const response = await peers.client.fetch(request);
  assertEquals([await response.text(), [...await readTrailers(response)]], ["x", [["a", "1"]]]);
});

test("1 MiB of a stream is kept, a tiny chunk counts as 256 bytes, and bytes have no limit", async () => {
  async function send(body) {
    await using peers = refusingAt([Infinity]);
    return (await (await peers.fetch("/", { method: "POST", body })).arrayBuffer()).byteLength;
  }
  const tiny = (count) => streamOf(Array(count).fill(encode("a")));
  assertEquals(await send(streamOf([new Uint8Array(MIB)])), MIB);
  assertEquals(await send(tiny(4096)), 4096);
  assertEquals(await send(new Uint8Array(2 * MIB)), 2 * MIB);
  for (const body of [streamOf([new Uint8Array(MIB), encode("a")]), tiny(4097)]) {
    assertEquals((await assertRejects(() => send(body), Http2Exception)).retryable, true);
  }
});

test("a stream is cancelled only when the last refusal has come", async () => {
  await using peers = refusingAt([0, 0, 0, 0]);
  const { stream: body, cancelled } = source();
  const error = await assertRejects(() => peers.fetch("/", { method: "POST", body }));
  assertEquals([error.code, await cancelled], [Http2Error.REFUSED_STREAM, error]);
});
