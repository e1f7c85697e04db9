// Whether cost stays linear: a client and a server joined in memory, at two sizes of each load.
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../lib/http2/mod.ts";
import { router } from "../examples/routes.ts";
import { type Contender, rates, report } from "./measure.ts";

const client = new Http2MultiplexCodec({ server: false });
const server = new Http2MultiplexCodec({
  server: true,
  handler: router,
  maxConcurrentStreams: 10_000,
});
for (const [from, to] of [[client, server], [server, client]]) {
  from.attach({
    write: (chunks) => chunks.forEach((chunk) => to.receive(chunk)),
    wakeAfter() {},
    close() {},
  });
}

const bootstrap = new Http2StreamChannelBootstrap(client);
const piece = Uint8Array.from({ length: 1000 }, (_, index) => index);
let echoed = 0;
const counter = {
  channelRead(_: unknown, frame: unknown): void {
    if (frame instanceof Http2DataFrame) echoed += frame.content.length;
  },
};

/** Opens all the streams, and then echoes `pieces` kilobytes through each. */
function echo(streams: number, pieces: number): number {
  echoed = 0;
  client.pauseOutput();
  const channels = Array.from({ length: streams }, (_, index) => {
    const channel = bootstrap.open(counter);
    const head = { ":method": "POST", ":scheme": "http", ":path": `/echo?${index}` };
    channel.writeAndFlush(new Http2HeadersFrame(head));
    return channel;
  });
  client.resumeOutput();
  if (server.streamCount !== streams) {
    throw new Error(`Only ${server.streamCount} streams opened`);
  }
  client.pauseOutput();
  for (const channel of channels) {
    for (let left = pieces; left > 0; left--) {
      channel.write(new Http2DataFrame(piece, left === 1));
    }
    channel.flush();
  }
  client.resumeOutput();
  return echoed;
}

const load = (
  streams: number,
  pieces: number,
): Contender => [streams * pieces, streams * pieces * piece.length, () => echo(streams, pieces)];

const [few, many] = (await rates(load(100, 1), load(10_000, 1))).map((millions) => millions * 1000);
report({
  work: "Echo with 10,000 open streams",
  unit: "k/s",
  ours: many,
  peer: "ours with 100",
  theirs: few,
});

const [small, large] = await rates(load(1, 10_000), load(1, 100_000));
report({
  work: "Echo of a 100 MB body",
  unit: "GB/s",
  ours: large,
  peer: "ours at 10 MB",
  theirs: small,
});
