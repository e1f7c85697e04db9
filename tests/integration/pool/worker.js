// Decodes bodies in workerd, whose DecompressionStream has no backpressure, and prints the results.
import { ContentDecoder } from "../../../lib/fetch/pool/decoding.ts";
import { webInflater } from "../../../lib/fetch/pool/web_inflater.ts";

const gzip = (bytes) =>
  new Response(new Response(bytes).body.pipeThrough(new CompressionStream("gzip"))).bytes();

export default {
  async test() {
    const decoder = new ContentDecoder(webInflater());
    const lengthOf = (bytes) =>
      new Response(decoder.decode(new Response(bytes).body, "gzip")).bytes()
        .then(({ length }) => length, ({ name }) => name);
    const small = await gzip(new Uint8Array(100_000));

    const bomb = await gzip(new Uint8Array(40_000_000));
    let taken = 0;
    const source = new ReadableStream({
      pull: (controller) => controller.enqueue(bomb.slice(taken, taken += 1000)),
    }, { highWaterMark: 0 });
    const reader = decoder.decode(source, "gzip").getReader();
    for (let length = 0; length < 1_500_000;) length += (await reader.read()).value.length;
    await new Promise((resolve) => setTimeout(resolve, 50));
    await reader.cancel();

    const lengths = [await lengthOf(small), await lengthOf(small.slice(0, -1))];
    console.log(JSON.stringify({ lengths, taken }));
  },
};
