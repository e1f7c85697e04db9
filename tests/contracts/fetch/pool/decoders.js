// The contract of decoding, for either way that a pool has to decompress.
import * as zlib from "node:zlib";
import { assert, assertEquals, assertRejects } from "#assert";
import { ContentDecoder } from "../../../../lib/fetch/pool/decoding.ts";
import { fc, property, test } from "../../../support/harness.js";
import { assertBytes, noise } from "../../../support/noise.js";
import { encode, sleep, source, streamOf } from "../fixtures.js";

const quickBrotli = (bytes, options) =>
  zlib.brotliCompressSync(bytes, {
    ...options,
    params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 },
  });

const bytesOf = (stream) => new Response(stream).bytes();

function cut(bytes, size) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += size) {
    chunks.push(Uint8Array.from(bytes.subarray(at, at + size)));
  }
  return streamOf(chunks);
}

export function testDecoding(name, inflater) {
  const decoder = new ContentDecoder(inflater);
  const codings = [
    ["gzip", zlib.gzipSync],
    ["X-Gzip", zlib.gzipSync],
    ["deflate", zlib.deflateSync],
    ["deflate", zlib.deflateRawSync],
    ...inflater.hasBrotli ? [["br", quickBrotli]] : [],
  ];

  property(`${name}: any codings, cut anywhere, give the bytes back`, [
    fc.array(fc.constantFrom(...codings), { minLength: 1, maxLength: 3 }),
    fc.nat(300),
    fc.nat(200),
    fc.constantFrom(1, 2, 7, 100, 16_384),
  ], async (applied, length, repeats, chunkSize) => {
    const piece = noise(length);
    const plain = Uint8Array.from({ length: length * repeats }, (_, at) => piece[at % length]);
    const packed = applied.reduce((bytes, [, pack]) => pack(bytes), plain);
    const header = applied.map(([coding]) => coding).join(", ");
    assertBytes([await bytesOf(decoder.decode(cut(packed, chunkSize), header))], plain);
  }, { runs: 20 });

  test(`${name}: input that stops short at any byte is an error`, async () => {
    const plain = encode("a body, a body, a body that is cut short".repeat(3));
    for (const [coding, pack] of codings) {
      const packed = pack(plain);
      for (let length = 1; length < packed.length; length++) {
        const body = decoder.decode(cut(packed.subarray(0, length), 100), coding);
        await assertRejects(() => bytesOf(body), TypeError, "cannot be decoded");
      }
    }
  });

  test(`${name}: a body is decoded at once only if it is small and whole`, () => {
    const plain = encode("a body, a body, a body that is cut short".repeat(3));
    for (const [name, pack] of codings) {
      const coding = name.toLowerCase();
      const packed = pack(plain);
      assertEquals(decoder.decodeWhole(packed, coding), inflater.inflateNow ? plain : null);
      for (let length = 1; length < packed.length; length++) {
        assertEquals(decoder.decodeWhole(packed.subarray(0, length), coding), null, coding);
      }
      assertEquals(decoder.decodeWhole(pack(new Uint8Array(200_000)), coding), null);
    }
  });

  test(`${name}: bad input is an error, and cancels its source`, async () => {
    const damaged = Uint8Array.from(zlib.gzipSync("a body"));
    damaged[damaged.length - 5] ^= 1;
    await assertRejects(() => bytesOf(decoder.decode(streamOf([damaged]), "gzip")), TypeError);
    const { stream, controller, cancelled } = source();
    controller.enqueue(encode("This is not compressed at all"));
    const error = await assertRejects(() => bytesOf(decoder.decode(stream, "gzip")), TypeError);
    assertEquals(await cancelled, error);
  });

  test(`${name}: an empty body stays empty`, async () => {
    for (const [coding] of codings) {
      assertEquals((await bytesOf(decoder.decode(streamOf([]), coding))).length, 0);
    }
  });

  test(`${name}: what was flushed can be read, and either end can then stop the other`, async () => {
    for (const [coding, pack] of codings) {
      const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
      const finishFlush = coding === "br" ? BROTLI_OPERATION_FLUSH : Z_SYNC_FLUSH;
      for (const end of ["source", "reader"]) {
        const { stream, controller, cancelled } = source();
        controller.enqueue(Uint8Array.from(pack("event", { finishFlush })));
        const reader = decoder.decode(stream, coding).getReader();
        assertEquals((await reader.read()).value, encode("event"));
        const next = reader.read();
        if (end === "source") {
          controller.error("why");
          assertEquals(await assertRejects(() => next), "why");
        } else {
          await reader.cancel("why");
          assertEquals(await cancelled, "why");
        }
      }
    }
  });

  test(`${name}: a body that is not read is not inflated`, async () => {
    const zeros = new Uint8Array(4_000_000);
    const deflated = zlib.deflateRawSync(zeros, { finishFlush: zlib.constants.Z_FULL_FLUSH });
    let taken = 0;
    const endless = new ReadableStream({
      pull(controller) {
        controller.enqueue(Uint8Array.from(deflated));
        if (++taken === 200) controller.close();
      },
    }, { highWaterMark: 0 });
    const reader = decoder.decode(endless, "deflate").getReader();
    const { value } = await reader.read();
    await sleep(50);
    assert(value.length <= 2 ** 21 && taken < 50, `${value.length} bytes of ${taken} chunks`);
    await reader.cancel();
  });

  test(`${name}: an unknown coding is left alone, and a sixth is an error`, async () => {
    for (const header of ["identity", "", "compress", "gzip, other"]) {
      const body = streamOf([]);
      assert(decoder.decode(body, header) === body, header);
    }
    const layers = (count) => {
      const codings = Array(count).fill("gzip");
      const packed = codings.reduce((bytes) => zlib.gzipSync(bytes), "deep");
      return new Response(decoder.decode(cut(packed, 100), codings.join())).text();
    };
    assertEquals(await layers(5), "deep");
    await assertRejects(() => layers(6), TypeError, "6 content codings");
  });
}
