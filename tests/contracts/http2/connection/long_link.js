// Two codecs on a link of a given delay and bandwidth, in simulated time.
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../../../../lib/http2/mod.ts";
import { GET, OK, POST } from "../../../support/http2_peer.js";
import { concat, FrameParser } from "../../../support/http2_wire.js";
import { Recorder } from "../../../support/http2_recorder.js";

const PIECE = new Uint8Array(65_536);

export class LongLink {
  now = 0;
  /** What the receiver has written, each frame with its time. */
  receiverFrames = [];
  /** What the receiver's own pipeline has read. */
  receiverParent = new Recorder();
  #events = [];
  #accepting = [];

  /** `receiver` is the role that gets the bodies, and `options` are its own. */
  constructor(receiver, { roundTrip, bytesPerMilli = Infinity, options }) {
    const make = (role) =>
      new Http2MultiplexCodec({
        server: role === "server",
        clock: () => this.now,
        handler: () => this.#accepting.shift(),
        ...role === receiver && options,
      });
    [this.client, this.server] = [make("client"), make("server")];
    this.receiver = this[receiver];
    this.receiver.pipeline.addLast(this.receiverParent);
    this.#join(this.client, this.server, roundTrip / 2, bytesPerMilli);
    this.#join(this.server, this.client, roundTrip / 2, bytesPerMilli);
  }

  after(millis, action) {
    const at = this.now + millis;
    this.#events.splice(this.#events.findLastIndex((event) => event.at <= at) + 1, 0, {
      at,
      action,
    });
  }

  run() {
    while (this.#events.length > 0) {
      const { at, action } = this.#events.shift();
      this.now = at;
      action();
    }
    return this;
  }

  /** Starts a body. The receiver rests `millisPerFrame` after each frame, if that is given. */
  transfer(length, millisPerFrame) {
    const transfer = { sent: 0, read: 0, mostAhead: 0, left: 0, endedAt: null };
    const upload = this.receiver.server;
    const pump = ({ channel }) => {
      while (transfer.sent < length && channel.isWritable()) {
        const content = PIECE.subarray(0, length - transfer.sent);
        transfer.sent += content.length;
        channel.write(new Http2DataFrame(content, transfer.sent === length), () => {
          transfer.left += content.length;
          transfer.mostAhead = Math.max(transfer.mostAhead, transfer.left - transfer.read);
        });
      }
      channel.flush();
    };
    const source = {
      channelActive(context) {
        context.write(new Http2HeadersFrame(upload ? POST : OK));
        pump(context);
      },
      channelWritabilityChanged: pump,
    };
    const sink = {
      channelActive({ channel }) {
        transfer.channel = channel;
        channel.config.setAutoRead(millisPerFrame === undefined);
        channel.read();
        if (!upload) channel.writeAndFlush(new Http2HeadersFrame(GET, true));
      },
      channelRead: (context, { content = [], endStream }) => {
        transfer.read += content.length;
        if (millisPerFrame !== undefined) this.after(millisPerFrame, () => context.read());
        if (!endStream) return;
        transfer.endedAt = this.now;
        if (upload) context.writeAndFlush(new Http2HeadersFrame(OK, true));
      },
    };
    this.#accepting.push(upload ? sink : source);
    new Http2StreamChannelBootstrap(this.client).open(upload ? source : sink);
    return transfer;
  }

  #join(from, to, delay, bytesPerMilli) {
    const parser = new FrameParser();
    let [freeAt, skip] = [0, from.server ? 0 : 24];
    from.attach({
      write: (chunks) => {
        if (from === this.receiver) {
          const frames = parser.parse(concat(chunks).subarray(skip));
          this.receiverFrames.push(...frames.map((frame) => ({ ...frame, at: this.now })));
          skip = 0;
        }
        const size = chunks.reduce((sum, { length }) => sum + length, 0);
        freeAt = Math.max(freeAt, this.now) + size / bytesPerMilli;
        this.after(freeAt + delay - this.now, () => chunks.forEach((chunk) => to.receive(chunk)));
      },
      wakeAfter() {},
      close() {},
    });
  }
}
