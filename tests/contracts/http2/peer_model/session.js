// The real side of the model's property: a codec, its scripted peer, and what its handlers saw.
import { assertEquals } from "#assert";
import { connected, spy } from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";
import { assertBytes } from "../../../support/noise.js";
import { CONNECTION_WINDOW } from "./connection_model.js";

/** The model says nothing of where runs of reads end, and gives writability as a state. */
const UNMODELLED = ["complete", "writable", "unwritable"];
/** From this length on, DATA that is cut on the wire may be read in pieces. */
const SPLITTABLE = 2048;

const outcomeOf = (error) => error === null ? "sent" : "failed";
const failureOf = ({ code, retryable }) => ({ code: wire.codeName(code), retryable });

export class Session {
  /** For each stream of the model, its recorder and the callbacks of its writes. */
  #streams = new Map();
  #cuts;

  constructor(role, { limit, ourWindow, theirWindow, cuts }) {
    const ours = { initialWindowSize: ourWindow, connectionWindowSize: CONNECTION_WINDOW };
    const theirs = { initialWindowSize: theirWindow };
    (role === "server" ? ours : theirs).maxConcurrentStreams = limit;
    this.peer = connected(role, ours, theirs);
    this.codec = this.peer.codec;
    this.#cuts = cuts;
  }

  send(frame) {
    if (frame.length < SPLITTABLE) this.peer.trickle(frame, this.#cuts);
    else this.peer.send(frame);
  }

  follow(stream, recorder) {
    this.#streams.set(stream, { recorder, callbacks: [] });
  }

  channel(stream) {
    return this.#streams.get(stream).recorder.channel;
  }

  write(stream, frame) {
    const done = spy();
    this.#streams.get(stream).callbacks.push(done);
    this.channel(stream).write(frame, done);
  }

  /** Checks all that can be seen of the codec against the model. */
  compare(model) {
    const { peer, codec } = this;
    model.hear(peer.take());
    for (const stream of model.streams) this.#compareStream(stream);
    assertEquals({
      streamCount: codec.streamCount,
      accepted: peer.accepted.length,
      canOpenStreams: codec.canOpenStreams(),
      parentErrors: peer.parent.errors,
      closes: peer.closes.map((cause) => cause && wire.codeName(cause.code)),
    }, {
      streamCount: model.open.length,
      accepted: model.server ? model.streams.length : 0,
      canOpenStreams: !model.draining,
      parentErrors: peer.closes.filter((cause) => cause !== null),
      closes: model.end ? [model.end.code] : [],
    });
  }

  compareBodies() {
    for (const [stream, { recorder }] of this.#streams) {
      assertBytes([recorder.body], wire.pattern(stream.bytesRead));
    }
  }

  #compareStream(stream) {
    const { recorder, callbacks } = this.#streams.get(stream);
    assertEquals({
      id: recorder.id,
      events: recorder.events().filter((event) => !UNMODELLED.includes(event)),
      active: recorder.channel.isActive(),
      writable: recorder.channel.isWritable(),
      writes: callbacks.map(({ outcomes }) => outcomes.map(outcomeOf).join() || "waiting"),
      errors: recorder.errors.map(failureOf),
    }, {
      id: stream.id,
      events: stream.events.splice(0),
      active: stream.active,
      writable: stream.isOpen && stream.writable,
      writes: stream.writes.map(({ outcome }) => outcome),
      errors: stream.failure && !stream.active ? [stream.failure] : [],
    });
  }
}
