// One connection serves a million requests, then streams 1 GB to a slow reader. Both ends are in this
// process, whose memory is printed ten times in each part. It fails if the memory grows.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { router } from "../examples/routes.ts";
import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2HeadersFrame,
  type Http2StreamChannel,
  Http2StreamChannelBootstrap,
} from "../lib/http2/mod.ts";
import { connect, listen } from "../lib/transport/node/mod.ts";

const STEPS = 10;
const REQUESTS = 1_000_000;
const CONCURRENT = 100;
const BYTES = 1_000_000_000;
const PIECE = 50_000;
/** The reader rests this long after each megabyte. */
const REST_MILLIS = 10;
/** Beyond the very first sample. It leaves room for the 4 MiB window that a slow reader fills. */
const ALLOWED_GROWTH_MB = 8;

const collect: () => void = "Bun" in globalThis
  ? () => Reflect.get(globalThis, "Bun").gc(true)
  : (setFlagsFromString("--expose-gc"), runInNewContext("gc"));

let first: { heapMB: number; externalMB: number } | undefined;

/** Runs `step` ten times, and prints after each what is still held. */
async function soak(work: string, step: () => Promise<number>): Promise<void> {
  const megabytes = (bytes: number): number => Math.round(bytes / 1e5) / 10;
  for (let count = 0; count < STEPS; count++) {
    const done = await step();
    // Buffers are freed a moment after the collection that finds them.
    collect();
    await sleep(50);
    collect();
    const { heapUsed, external, rss } = process.memoryUsage();
    const [heapMB, externalMB, rssMB] = [heapUsed, external, rss].map(
      megabytes,
    );
    console.log(JSON.stringify({ work, done, heapMB, externalMB, rssMB }));
    first ??= { heapMB, externalMB };
    const growth = Math.max(heapMB - first.heapMB, externalMB - first.externalMB);
    if (growth > ALLOWED_GROWTH_MB) {
      throw new Error(`Memory grew by ${growth.toFixed(1)} MB`);
    }
  }
}

/** Every piece is a new array, so that any that pile up show in the figures. */
function download(): ChannelHandler {
  let sent = 0;
  const pump = (context: ChannelHandlerContext): void => {
    while (sent < BYTES && context.channel.isWritable()) {
      const piece = new Uint8Array(PIECE).fill(sent / PIECE);
      context.write(new Http2DataFrame(piece, (sent += PIECE) === BYTES));
    }
    context.flush();
  };
  return {
    channelRead(context) {
      context.write(new Http2HeadersFrame({ ":status": 200 }));
      pump(context);
    },
    channelWritabilityChanged: pump,
  };
}

let downloading = false;
const server = await listen({ handler: () => downloading ? download() : router });
const connection = await connect(server.url);
const bootstrap = new Http2StreamChannelBootstrap(connection);

function request(
  id: number,
  onData: (content: Uint8Array) => void,
): Http2StreamChannel {
  const channel = bootstrap.open({
    channelRead(_context, frame) {
      if (frame instanceof Http2DataFrame) onData(frame.content);
    },
  });
  // The path and the id differ each time, which keeps both header tables turning over.
  const target = { ":scheme": "http", ":authority": "localhost", ":path": `/?page=${id}` };
  channel.writeAndFlush(
    new Http2HeadersFrame({ ":method": "GET", ...target, "x-id": id }, true),
  );
  return channel;
}

async function finish(
  channel: Http2StreamChannel,
  check: () => boolean,
): Promise<void> {
  const error = await channel.closed;
  if (error !== null) throw error;
  if (!check()) {
    throw new Error(
      `Stream ${channel.streamId} had a body of the wrong length`,
    );
  }
}

let requests = 0;
await soak("requests", async () => {
  const goal = requests + REQUESTS / STEPS;
  await Promise.all(Array.from({ length: CONCURRENT }, async () => {
    while (requests < goal) {
      let length = 0;
      await finish(
        request(requests++, (content) => length += content.length),
        () => length === 13,
      );
    }
  }));
  return requests;
});

downloading = true;
let received = 0;
let wanted = 0;
let arrived = (): void => {};
const channel = request(0, (content) => {
  for (const at of [0, content.length - 1]) {
    const expected = Math.floor((received + at) / PIECE) % 256;
    if (content[at] !== expected) {
      throw new Error(`Byte ${received + at} is not ${expected}`);
    }
  }
  if ((received += content.length) < wanted) return;
  channel.config.setAutoRead(false);
  arrived();
});
channel.config.setAutoRead(false);
const finished = finish(channel, () => received === BYTES);

await soak("bytes to a slow reader", async () => {
  for (
    const goal = wanted + BYTES / STEPS;
    wanted < goal;
    await sleep(REST_MILLIS)
  ) {
    wanted += 1_000_000;
    await new Promise<void>((resolve) => {
      arrived = resolve;
      channel.config.setAutoRead(true);
    });
  }
  return received;
});

await finished;
await connection.close();
await server.close();
