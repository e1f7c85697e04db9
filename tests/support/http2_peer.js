// A scripted peer: the transport, the clock and the other end of one codec, all in memory.
import { assert, assertEquals, assertInstanceOf, assertStringIncludes } from "#assert";
import {
  Http2DataFrame,
  Http2Exception,
  Http2HeadersFrame,
  Http2MultiplexCodec,
  Http2StreamChannelBootstrap,
} from "../../lib/http2/mod.ts";
import { fc, property } from "./harness.js";
import { Recorder } from "./http2_recorder.js";
import * as wire from "./http2_wire.js";

export const GET = { ":method": "GET", ":scheme": "http", ":authority": "a.test", ":path": "/" };
export const POST = { ...GET, ":method": "POST" };
export const OK = { ":status": "200" };
export const END = { end: true };

/** A DATA frame for a channel to write. */
export const body = (length, end = false, padding = 0) =>
  new Http2DataFrame(wire.pattern(length), end, padding);

/** A HEADERS frame for a channel to write. */
export const head = (fields, end = false) => new Http2HeadersFrame(fields, end);

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A write's callback that keeps each outcome in `outcomes`. */
export function spy() {
  const callback = (error) => void callback.outcomes.push(error);
  callback.outcomes = [];
  return callback;
}

/** Registers a property for each role of the codec. The predicate takes the role first. */
export function inBothRoles(name, arbitraries, predicate, options = {}) {
  for (const role of ["server", "client"]) {
    property(`${name} (${role})`, [fc.constant(role), ...arbitraries], predicate, {
      runs: 40,
      ...options,
      examples: options.examples?.map((values) => [role, ...values]),
    });
  }
}

/** Checks that `error` is an Http2Exception with this code's name, and gives it back. */
export function assertFault(error, code, words = "") {
  assertInstanceOf(error, Http2Exception);
  assertEquals(wire.codeName(error.code), code, error.message);
  assertStringIncludes(error.message, words);
  return error;
}

/** A codec that has exchanged and acknowledged SETTINGS, with nothing left to take. */
export function connected(role, options, settings) {
  return new Peer(role, options).attach().greet(settings);
}

/** As `connected`, to a peer whose windows are so wide that they hold nothing back. */
export function unthrottled(role, options) {
  const peer = connected(role, options, { initialWindowSize: 2 ** 30 });
  return peer.send(wire.windowUpdate(0, 2 ** 30));
}

export class Peer {
  now = 0;
  /** When the codec wants its next tick. */
  wakeAt = Infinity;
  /** The chunks of each transport write. */
  writes = [];
  /** The cause of each transport close. */
  closes = [];
  /** A recorder for each stream that the peer opened or promised. */
  accepted = [];
  /** The hooks of the next such recorder. */
  hooks = {};
  /** The last handler of the codec's own pipeline. */
  parent = new Recorder();
  /** Runs inside each transport write. */
  onWrite = null;
  parser = new wire.FrameParser();
  #taken = 0;
  #nextId = 1;

  /** `role` is the codec's, and `options` are its options. */
  constructor(role, options = {}) {
    this.server = role === "server";
    this.codec = new Http2MultiplexCodec({
      server: this.server,
      clock: () => this.now,
      handler: () => this.accepted[this.accepted.push(new Recorder(this.hooks)) - 1],
      ...options,
    });
    this.codec.pipeline.addLast(this.parent);
  }

  attach() {
    this.codec.attach({
      write: (chunks) => {
        this.writes.push(chunks);
        this.onWrite?.(chunks);
      },
      wakeAfter: (millis) => this.wakeAt = this.now + millis,
      close: (cause) => this.closes.push(cause),
    });
    return this;
  }

  /** Sends the peer's preface, and no acknowledgement. */
  preface(settings) {
    return this.send(this.server ? wire.PREFACE : [], wire.settings(settings));
  }

  greet(settings) {
    this.preface(settings).send(wire.settingsAck()).take();
    this.parent.events();
    return this;
  }

  /** Gives the codec these frames as one batch. */
  send(...frames) {
    return this.sendAll(frames);
  }

  sendAll(frames) {
    this.codec.receive(wire.concat(frames));
    return this;
  }

  /** Gives the codec these bytes in chunks whose lengths go round `sizes`. */
  trickle(bytes, sizes) {
    for (let at = 0, turn = 0; at < bytes.length; turn++) {
      this.codec.receive(bytes.slice(at, at += sizes[turn % sizes.length]));
    }
    return this;
  }

  /** Sends a body of `length` bytes in frames of the usual size. */
  sendBody(id, length, end = false) {
    for (let at = 0; at < length; at += 16_384) {
      const piece = wire.pattern(Math.min(16_384, length - at), at);
      this.send(wire.data(id, piece, { end: end && at + 16_384 >= length }));
    }
    return this;
  }

  /** Moves the clock, and ticks only when the codec has asked for it. */
  advance(millis) {
    const until = this.now + millis;
    while (this.wakeAt <= until) {
      this.now = this.wakeAt;
      this.wakeAt = Infinity;
      this.codec.tick();
    }
    this.now = until;
    return this;
  }

  /** The frames that the codec has written since the last call. */
  take() {
    const prefaced = !this.server && this.#taken === 0 && this.writes.length > 0;
    const bytes = wire.concat(this.writes.slice(this.#taken).flat());
    this.#taken = this.writes.length;
    if (prefaced) assertEquals(bytes.slice(0, 24), wire.PREFACE);
    return this.parser.parse(bytes.subarray(prefaced ? 24 : 0));
  }

  /** `take`, in a few words for each frame. */
  heard() {
    return this.take().map(wire.summarize);
  }

  /** The DATA that the codec has written since the last `take`. */
  takeBody() {
    const frames = this.take().filter(({ type }) => type === "DATA");
    return wire.concat(frames.map(({ content }) => content));
  }

  /** The id of the peer's next request. */
  nextId() {
    return (this.#nextId += 2) - 2;
  }

  /** Opens a client's channel, which has written nothing. */
  channel(hooks, config) {
    const recorder = new Recorder(hooks);
    new Http2StreamChannelBootstrap(this.codec, config).open(recorder);
    return recorder;
  }

  /** Starts a stream with a request from whichever side is the client, and gives its recorder. */
  request(fields = POST, end = false) {
    if (this.server) {
      const count = this.accepted.length;
      return this.send(wire.headers(this.nextId(), fields, { end })).accepted[count];
    }
    const stream = this.channel();
    stream.channel.writeAndFlush(head(fields, end));
    return stream;
  }

  /** Gives a stream that is past both heads and open both ways, with nothing left to take. */
  open({ autoRead = true, ...hooks } = {}) {
    const stream = this.request();
    if (this.server) stream.channel.writeAndFlush(head(OK));
    else this.send(wire.headers(stream.id, OK));
    stream.channel.config.setAutoRead(autoRead);
    stream.hooks = hooks;
    stream.events();
    stream.frames.length = 0;
    this.take();
    return stream;
  }

  /** Checks that the codec has closed for the peer's fault, and has said so in its last frame. */
  assertConnectionError(code, words) {
    const last = this.take().at(-1);
    assertEquals([last?.type, last?.code], ["GOAWAY", code]);
    assertEquals(this.closes.length, 1);
    assertEquals(this.codec.isActive(), false);
    return assertFault(this.closes[0], code, words);
  }

  /** Checks that the codec has reset one stream and no more, and has told its channel why. */
  assertStreamError(stream, code, words) {
    const frames = this.take().filter(({ type }) => type !== "WINDOW_UPDATE");
    assertEquals(frames.map(wire.summarize), [`RST_STREAM ${stream.id} ${code}`]);
    assertEquals(stream.events().slice(-3), [`error ${code}`, "inactive", "removed"]);
    assertEquals(assertFault(stream.errors[0], code, words).streamId, stream.id);
    this.assertAlive();
  }

  /** Checks that the codec has nothing to say, and still answers a PING. */
  assertAlive() {
    assert(this.codec.isActive(), `The connection closed: ${this.closes[0]?.message}`);
    assertEquals(this.send(wire.ping(7n)).heard(), ["PING ACK"]);
  }
}
