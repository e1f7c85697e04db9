// Runs inside workerd. It prints what the scenario named in its bindings gives, as JSON.
import { connect } from "cloudflare:sockets";
import { Text, WordsService } from "../../../examples/grpc/generated/words.ts";
import {
  ArrayQueue,
  AsciiString,
  attachStreams,
  AttributeKey,
  DefaultAttributeMap,
  fetchHandler,
  GrpcClient,
  Http2Client,
  Http2MultiplexCodec,
  memoryPair,
  readTrailers,
  withTrailers,
} from "../../../mod.ts";

const dialing = (origin) => new Http2Client(() => connect(new URL(origin).host));

async function echoTrailers(client, url) {
  const request = new Request(url, { method: "POST", body: "body" });
  const response = await client.fetch(withTrailers(request, { "x-sum": "7" }));
  return [await response.text(), [...await readTrailers(response)]];
}

const scenarios = {
  basics() {
    const text = new AsciiString("Content-Type: text/plain");
    const key = AttributeKey.valueOf("count");
    const map = new DefaultAttributeMap();
    map.attr(key).set(0);
    const queue = new ArrayQueue(2);
    return {
      node: [typeof process, typeof Buffer],
      string: [`${text.subSequence(0, 12).toLowerCase()}`, text.indexOf("plain")],
      attribute: [map.attr(key).compareAndSet(0, 1), map.attr(key).get()],
      queue: [queue.offer("a"), queue.offer("b"), queue.offer("c"), queue.poll()],
    };
  },

  async client(origin) {
    await using client = dialing(origin);
    const text = async () => (await client.fetch(origin)).text();
    const sent = new Uint8Array(3_000_000).map((_, index) => index % 251);
    const back = await (await client.fetch(`${origin}/echo`, { method: "PUT", body: sent }))
      .bytes();
    const controller = new AbortController();
    const init = { method: "PUT", body: new ReadableStream(), signal: controller.signal };
    const endless = await client.fetch(`${origin}/echo`, init);
    controller.abort();
    return {
      texts: [...new Set(await Promise.all(Array.from({ length: 150 }, text)))],
      whole: back.length === sent.length && back.every((byte, index) => byte === sent[index]),
      trailers: await echoTrailers(client, `${origin}/echo`),
      aborted: await endless.text().catch(({ name }) => name),
    };
  },

  async unreachable(origin) {
    await using client = dialing(origin);
    return await client.fetch(origin).catch(({ name }) => name);
  },

  async server() {
    const [near, far] = memoryPair();
    const handler = fetchHandler((request) => new Response(request.body ?? request.url));
    attachStreams(new Http2MultiplexCodec({ server: true, handler }), far);
    await using client = new Http2Client(near);
    const url = "http://example.test/a";
    return [await (await client.fetch(url)).text(), await echoTrailers(client, url)];
  },

  async grpc(origin) {
    // The generated serializers call Buffer.from, and nothing else needs Node compatibility.
    const requestSerialize = (text) => Text.encode(text).finish();
    await using client = new GrpcClient(origin, () => connect(new URL(origin).host));
    const { shoutEach } = client.service({
      shoutEach: { ...WordsService.shoutEach, requestSerialize },
    });
    const requests = [{ text: "a" }, { text: "b".repeat(100_000) }];
    const silence = new ReadableStream();
    return {
      lengths: await Array.fromAsync(shoutEach(requests, { compress: true }), (r) => r.text.length),
      late: await shoutEach(silence, { timeoutMillis: 20 }).next().catch(({ code }) => code),
    };
  },
};

export default {
  async test(_controller, { SCENARIO, ORIGIN }) {
    console.log(JSON.stringify(await scenarios[SCENARIO](ORIGIN)));
  },
};
