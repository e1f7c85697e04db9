// Fills a connection in each way that a peer can, and prints what the heap then holds, as JSON.
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { fetchHandler } from "../../../lib/fetch/mod.ts";
import {
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../../../lib/http2/mod.ts";
import { LongLink } from "../../contracts/http2/connection/long_link.js";
import { GET, OK, POST, times } from "../../support/http2_peer.js";
import * as wire from "../../support/http2_wire.js";
import { GROWTH, OPTIONS } from "./formula.js";

const { maxConcurrentStreams: STREAMS, initialWindowSize: WINDOW } = OPTIONS;
const IDS = times(STREAMS, (index) => 2 * index + 1);
const READ = 65_536;

const collect = globalThis.Bun
  ? () => Bun.gc(true)
  : (setFlagsFromString("--expose-gc"), runInNewContext("gc"));

/** Buffers are freed a moment after the collection that finds them, so this waits for a standstill. */
async function weigh(previous = Infinity) {
  collect();
  await sleep(20);
  const { heapUsed, external } = process.memoryUsage();
  // Bun counts what lies outside its heap in both figures.
  const bytes = globalThis.Bun ? heapUsed : heapUsed + external;
  return previous - bytes < 50_000 ? bytes : weigh(bytes);
}

const unread = ({ config }) => void config.setAutoRead(false);
const pendingFetch = fetchHandler((request) => new Promise(() => request).then(() => {}));

/** Passes back what it reads, and reads only while it can write. */
const echo = {
  channelRead(context, frame) {
    context.write(frame instanceof Http2HeadersFrame ? new Http2HeadersFrame(OK) : frame);
  },
  channelReadComplete: (context) => context.flush(),
  channelWritabilityChanged: ({ channel }) => channel.config.setAutoRead(channel.isWritable()),
};

/** A codec whose transport keeps nothing. Each `send` is one read, in an array of its own. */
function connect(options, peerSettings) {
  const codec = new Http2MultiplexCodec({ server: true, ...OPTIONS, ...options });
  const send = (...frames) => codec.receive(wire.concat(frames));
  codec.attach({ write() {}, wakeAfter() {}, close() {} });
  send(codec.server ? wire.PREFACE : [], wire.settings(peerSettings), wire.settingsAck());
  return { codec, send };
}

function serve(handler, peerSettings) {
  const link = connect({ handler }, peerSettings);
  for (const id of IDS) link.send(wire.headers(id, POST));
  return link;
}

/** Sends `bytes` on each stream, in reads that each hold `perRead` frames of the `sizes` in turn. */
function sendData({ codec, send }, bytes, sizes, perRead) {
  for (const id of IDS) {
    const frames = times(perRead, (index) => wire.data(id, sizes[index % sizes.length]));
    const length = frames.reduce((sum, frame) => sum + frame.length - 9, 0);
    const read = new Uint8Array(READ);
    const data = wire.concat(frames);
    read.set(data);
    for (let sent = length; sent <= bytes; sent += length) {
      codec.receive(read.slice().subarray(0, data.length));
    }
  }
  return { codec, send };
}

/** As many of the smallest fields that need strings of their own as a list has room for. */
const crowded = (fields) => [
  ...wire.pairs(fields),
  ...times(Math.floor((OPTIONS.maxHeaderListSize - 300) / 38), (index) => {
    const text = (1296 + index).toString(36);
    return [text, text];
  }),
];

function sendUnknown(link) {
  for (const id of IDS) {
    const frame = wire.frame(99, 0, id, new Uint8Array(OPTIONS.maxUnreadFrameBytes / 100));
    times(99, () => link.send(frame, wire.frame(99, 0, 0, new Uint8Array(16_000))));
  }
  return link;
}

function sendHeads(link, head) {
  const [first, last] = [wire.block(crowded(head)), wire.block(crowded({}))];
  for (const id of IDS) link.send(wire.splitHeaders(id, first));
  return () => IDS.forEach((id) => link.send(wire.splitHeaders(id, last, { end: true })));
}

const WAYS = {
  "idle streams": () => serve(unread),
  "DATA that is a small part of each read": () => sendData(serve(unread), WINDOW, [8200], 1),
  "DATA of one byte": () => sendData(serve(unread), WINDOW / 16, [1], 4096),
  "DATA of one byte and of a few thousand in turn": () =>
    sendData(serve(unread), WINDOW, [1, 4096], 2),
  "DATA that a fetch handler does not read": () => sendData(serve(pendingFetch), WINDOW, [8200], 1),
  "unknown frames": () => sendUnknown(serve(unread)),
  "large unknown frames to a fetch handler"() {
    const link = sendData(serve(pendingFetch), 16_384, [1024], 1);
    for (const id of IDS) {
      times(100, () => link.send(wire.frame(99, 0, id, new Uint8Array(16_000))));
    }
    return link;
  },
  "heads and trailers of many fields"() {
    const link = connect({ handler: unread });
    sendHeads(link, POST)();
    return link;
  },
  "an echo of one-byte DATA to a shut window": () =>
    sendData(serve(echo, { initialWindowSize: 0 }), WINDOW / 16, [1], 4096),
  "an echo of small parts of reads to a shut window": () =>
    sendData(serve(echo, { initialWindowSize: 0 }), WINDOW, [2100], 1),
  "an echo to a full transport"() {
    const link = serve(echo);
    link.codec.pauseOutput();
    return sendData(link, WINDOW, [2100], 1);
  },
  "answers that wait, early priorities and half a header block"() {
    const link = connect({ handler: unread });
    link.codec.pauseOutput();
    link.send(
      ...times(10_000, () => wire.ping()),
      ...IDS.map((id) => wire.priorityUpdate(id, "u=1")),
    );
    const piece = new Uint8Array(16_384);
    link.send(
      wire.headers(1, piece, { more: true }),
      ...times(4, () => wire.continuation(1, piece, { more: true })),
    );
    return link;
  },
  "streams that were reset unread, and many that came and went"() {
    const link = sendData(serve(unread), WINDOW, [8200], 1);
    link.send(...IDS.slice(1).map((id) => wire.reset(id)));
    link.codec.streams().next().value.close();
    for (let id = 2 * STREAMS + 1; id < 20_000; id += 2) {
      link.send(wire.headers(id, GET));
      link.codec.streams().next().value.close();
    }
    return link;
  },
  "a window that has grown"() {
    const link = new LongLink("server", { roundTrip: 100, options: { maxWindowGrowth: GROWTH } });
    const transfer = link.transfer(10 * GROWTH);
    link.after(650, () => transfer.channel.config.setAutoRead(false));
    return { codec: link.run().server };
  },
  "all at once on a server"() {
    const link = connect({ handler: unread });
    const sendTrailers = sendHeads(link, POST);
    sendData(link, WINDOW, [1, 4096], 2);
    for (const id of IDS) times(4, () => link.send(wire.frame(99, 0, id, new Uint8Array(16_384))));
    sendTrailers();
    return link;
  },
  "all at once on a client"() {
    const link = connect({ server: false });
    const bootstrap = new Http2StreamChannelBootstrap(link.codec, { autoRead: false });
    const interim = wire.block(crowded({ ":status": "103" }));
    for (const id of IDS) {
      bootstrap.open().writeAndFlush(new Http2HeadersFrame(POST));
      link.send(wire.splitHeaders(id, interim));
    }
    const sendTrailers = sendHeads(link, OK);
    sendData(link, WINDOW, [1, 4096], 2);
    sendTrailers();
    return link;
  },
};

const held = {};
const kept = [];
for (const [way, fill] of Object.entries(WAYS)) {
  const before = await weigh();
  // Each stays, so that what is freed of one cannot hide what the next holds.
  kept.push(fill());
  const { codec } = kept.at(-1);
  held[way] = { bytes: await weigh() - before, streams: codec.streamCount, open: codec.isActive() };
}
console.log(JSON.stringify(held));
