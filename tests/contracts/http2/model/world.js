// A client and a server that obey random operations, and a plain record of what each side saw.
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2ResetFrame,
  Http2StreamChannelBootstrap,
} from "../../../../lib/http2/mod.ts";
import { link } from "./wire.js";

/** A prime period, so that a byte out of place shows at any likely distance. */
const PERIOD = 251;
const PATTERN = Uint8Array.from(
  { length: 100_000 + PERIOD },
  (_, index) => index % PERIOD,
);

const request = (index) => ({
  ":method": "GET",
  ":scheme": "http",
  ":authority": "example.test",
  ":path": `/${index}`,
});

/** One side of one exchange. It is the channel's handler too. */
class Half {
  channel = null;
  sent = { begun: false, bytes: 0, ended: false, trailers: false };
  received = { begun: false, bytes: 0, ended: false, trailers: false };
  /** Whether this side's application gave the stream up. */
  abandoned = false;
  error = null;
  inactive = 0;

  constructor(world, index) {
    this.world = world;
    this.index = index;
  }

  handlerAdded({ channel }) {
    this.channel = channel;
  }

  channelRead(_, frame) {
    const { received, world, index } = this;
    world.expect(
      !received.ended && this.inactive === 0,
      "a frame came after the end",
    );
    if (frame instanceof Http2DataFrame) {
      const { content } = frame;
      const start = index + received.bytes;
      let intact = received.begun;
      for (let at = 0; at < content.length; at++) {
        intact &&= content[at] === (start + at) % PERIOD;
      }
      world.expect(intact, "bytes were lost, repeated or reordered");
      received.bytes += content.length;
    } else if (frame.headers.has("x-length")) {
      world.expect(
        frame.headers.get("x-length") === `${received.bytes}`,
        "trailers overtook DATA",
      );
      received.trailers = true;
    } else {
      world.expect(
        frame.headers.get("x-index") === `${index}`,
        "a head went to another stream",
      );
      received.begun = true;
    }
    received.ended = frame.endStream;
    world.react();
  }

  exceptionCaught(_, error) {
    this.error = error;
    this.world.react();
  }

  channelInactive() {
    this.inactive++;
    this.world.react();
  }

  channelReadComplete() {
    this.world.react();
  }

  channelWritabilityChanged() {
    this.world.react();
  }

  userEventTriggered() {
    this.world.react();
  }

  post(frame) {
    const write = { settled: 0, error: null, half: this };
    this.world.writes.push(write);
    this.channel.write(frame, (error) => {
      write.settled++;
      write.error = error;
      this.world.react();
    });
  }

  /** Writes the head, if that is still to do. */
  begin(head, end, filler = 0) {
    if (this.sent.begun) return;
    Object.assign(this.sent, { begun: true, ended: end });
    const fields = {
      ...head,
      "x-index": this.index,
      "x-filler": "~".repeat(filler),
    };
    this.post(new Http2HeadersFrame(fields, end));
  }

  send(size, padding, ending) {
    const { sent } = this;
    this.begin({ ":status": 200 }, false);
    if (sent.ended) return;
    const start = (this.index + sent.bytes) % PERIOD;
    sent.bytes += size;
    sent.ended = ending === "data";
    this.post(
      new Http2DataFrame(
        PATTERN.subarray(start, start + size),
        sent.ended,
        padding,
      ),
    );
    if (ending !== "trailers" || sent.ended) return;
    sent.ended = sent.trailers = true;
    this.post(new Http2HeadersFrame({ "x-length": sent.bytes }, true, padding));
  }
}

export class World {
  /** Each is `{ halves: [client, server], autoRead, pushed }`. */
  exchanges = [];
  writes = [];
  promises = [];
  faults = [];
  /** Operations that wait to be run from inside the next callback. */
  reactions = [];
  /** Whether the connection was cut, after which any stream may fail. */
  cut = false;

  constructor(clientOptions, serverOptions) {
    const accept = (channel, side, path) => {
      const exchange = this.exchanges[Number(path.slice(1))];
      this.expect(
        exchange.halves[side].channel === null,
        "a stream came twice",
      );
      channel.config.setAutoRead(exchange.autoRead[side]);
      channel.pipeline.addLast(exchange.halves[side]);
    };
    const shared = { clock: () => 0, maxResetBurst: Infinity };
    this.codecs = [
      new Http2MultiplexCodec({
        ...clientOptions,
        ...shared,
        server: false,
        enablePush: true,
        handler: (channel) => accept(channel, 0, channel.pushed.request.get(":path")),
      }),
      new Http2MultiplexCodec({
        ...serverOptions,
        ...shared,
        server: true,
        handler: {
          channelRead(context, frame) {
            accept(context.channel, 1, frame.headers.get(":path"));
            context.channel.pipeline.remove(this);
            context.fireChannelRead(frame);
          },
        },
      }),
    ];
    for (const codec of this.codecs) {
      codec.pipeline.addLast({
        exceptionCaught: (_, error) => this.cut || this.faults.push(error),
      });
    }
    this.ends = link(...this.codecs);
  }

  expect(condition, message) {
    if (!condition) this.faults.push(new Error(message));
  }

  react() {
    const operation = this.reactions.shift();
    if (operation !== undefined) this.run(operation);
  }

  newExchange(autoRead, pushed) {
    const index = this.exchanges.length;
    const halves = [new Half(this, index), new Half(this, index)];
    this.exchanges.push({ halves, autoRead, pushed });
    return halves;
  }

  track(promise) {
    const state = { settled: false };
    this.promises.push(state);
    promise.catch(() => {}).then(() => state.settled = true);
  }

  run(operation) {
    const { kind, side = 0, pick } = operation;
    const codec = this.codecs[side];
    if (pick !== undefined) {
      const halves = this.exchanges.map(({ halves }) => halves[side]).filter((
        half,
      ) => half.channel);
      return halves.length > 0 &&
        this.runOnStream(halves[pick % halves.length], operation);
    }
    if (kind === "open") {
      const [half] = this.newExchange(operation.autoRead, false);
      new Http2StreamChannelBootstrap(codec, {
        autoRead: operation.autoRead[0],
      }).open(half);
      half.begin(request(half.index), operation.end, operation.filler);
      if (operation.flush) half.channel.flush();
    } else if (kind === "deliver") this.ends[side].deliver(operation.count);
    else if (kind === "exchange") {
      for (const end of this.ends) end.deliver(Infinity);
    } else if (kind === "pause") codec.pauseOutput();
    else if (kind === "resume") codec.resumeOutput();
    else if (kind === "settings") {
      this.track(codec.updateSettings(operation.settings));
    } else if (kind === "ping") this.track(codec.ping());
    else if (kind === "shutDown") this.track(codec.close());
    else if (kind === "later") this.reactions.push(operation.operation);
    else {
      this.cut = true;
      if (kind === "abort") codec.abort();
      else codec.disconnected(new Error("The cable was pulled"));
    }
  }

  runOnStream(half, operation) {
    const { channel } = half;
    const { kind } = operation;
    if (kind === "write") {
      // A client's head is written by the operation that opens it, which may be in progress.
      if (!channel.parent.server && !half.sent.begun) return;
      half.send(operation.size, operation.padding, operation.ending);
      if (operation.flush) channel.flush();
    } else if (kind === "dribble") {
      if (!channel.parent.server && !half.sent.begun) return;
      for (let count = 0; count < 40; count++) {
        half.send(operation.size, 0, null);
      }
      channel.flush();
    } else if (kind === "read") channel.read();
    else if (kind === "autoRead") channel.config.setAutoRead(operation.on);
    else if (kind === "push") this.push(half, operation.autoRead);
    else {
      half.abandoned = true;
      if (kind === "close") channel.close();
      else if (channel.parent.server || half.sent.begun) {
        half.post(new Http2ResetFrame(8));
      }
    }
  }

  push(parent, autoRead) {
    if (
      !parent.channel.isWritable() || parent.sent.ended || parent.channel.pushed
    ) return;
    const [, half] = this.newExchange(autoRead, true);
    parent.channel.push(request(half.index), half);
  }

  /** Lifts every obstacle, ends every stream, and delivers until nothing moves. */
  finish() {
    this.reactions.length = 0;
    for (const codec of this.codecs) {
      codec.resumeOutput();
      this.track(codec.updateSettings({ initialWindowSize: 40_000 }));
    }
    // Each is flushed only once, or a flush would hide a stream that the codec failed to wake.
    const ended = new Set();
    do {
      for (const half of this.exchanges.flatMap(({ halves }) => halves)) {
        if (half.channel === null || ended.has(half)) continue;
        ended.add(half);
        half.channel.config.setAutoRead(true);
        if (half.channel.parent.server || half.sent.begun) {
          half.send(0, 0, "data");
        }
        half.channel.flush();
      }
    } while (this.ends.filter((end) => end.deliver(Infinity)).length > 0);
  }
}
