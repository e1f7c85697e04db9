// What a peer and an application may do. Each command does it to the codec and to the model.
import { Http2DataFrame, Http2ResetFrame } from "../../../../lib/http2/mod.ts";
import { fc } from "../../../support/harness.js";
import { END, head, OK, POST, times } from "../../../support/http2_peer.js";
import { between } from "../../../support/http2_scenes.js";
import * as wire from "../../../support/http2_wire.js";
import { StreamModel } from "./stream_model.js";

/** Beyond this many, waiting frames are merged and waiting writes weigh more than their bytes. */
const BACKLOG = 15;
/** The codec remembers how this many streams closed, at least. */
const REMEMBERED = 32;
const TRAILERS = { "x-checksum": "1" };

export const windowSize = fc.constantFrom(0, 1, 10, 3000, 40_000, 100_000);
const size = fc.oneof(between(1, 12), between(1, 3000), fc.constantFrom(16_384, 40_000, 70_000));
const ending = fc.constantFrom(null, null, null, "data", "empty data", "trailers");
const code = fc.constantFrom(0, 2, 7, 8);
const mostly = fc.constantFrom(true, true, true, false);

/** `weight` is how often it is drawn, `when` says if it can happen, and `act` does it. */
function command(name, weight, inputs, when, act) {
  const arbitrary = fc.record(inputs, { noNullPrototype: true }).map((input) => ({
    check: when,
    run(model, session) {
      act(model, session, input);
      session.compare(model);
    },
    toString: () => `${name} ${JSON.stringify(input)}`,
  }));
  return times(weight, () => arbitrary);
}

/** A command on one of the streams that `fits`, which `act` gets as `stream`. */
function onStream(name, weight, inputs, fits, act) {
  const candidates = (model) => model.streams.filter((stream) => fits(stream, model));
  const when = (model) => candidates(model).length > 0;
  return command(name, weight, { pick: fc.nat(11), ...inputs }, when, (model, session, input) => {
    const streams = candidates(model);
    act(model, session, { ...input, stream: streams[input.pick % streams.length] });
  });
}

const connected = (model) => model.end === null;
const known = ({ id }, model) => id !== null && connected(model);
const live = (stream, model) => known(stream, model) && stream.isOpen;
const receiving = (stream, model) => live(stream, model) && !stream.theirs.ended;
const hasChannel = ({ active }) => active;

function acceptRequest(model, session, { autoRead, end }) {
  const { peer } = session;
  model.lastId += 2;
  const id = model.lastId;
  peer.hooks = { handlerAdded: ({ channel }) => void channel.config.setAutoRead(autoRead) };
  session.send(wire.headers(id, POST, { end }));
  if (model.shutdown === "announced") return;
  if (model.isFull) {
    model.owed.push(`RST_STREAM ${id} REFUSED_STREAM`);
    return;
  }
  const stream = Object.assign(new StreamModel(autoRead), { id });
  model.streams.push(stream);
  session.follow(stream, peer.accepted.at(-1));
  stream.arrive("HEADERS", 0, 0, end);
}

function makeRequest(model, session, { autoRead, end }) {
  const stream = new StreamModel(autoRead);
  const refused = model.draining || model.isFull;
  model.streams.push(stream);
  session.follow(stream, session.peer.channel({}, { autoRead }));
  write(session, stream, "HEADERS", head(POST, end));
  flush(session, stream);
  if (refused) stream.fail("REFUSED_STREAM", true);
}

function write(session, stream, type, frame) {
  session.write(stream, frame);
  stream.write(type, frame.content?.length ?? 0, frame.endStream);
}

function flush(session, stream) {
  session.channel(stream).flush();
  stream.flush();
}

function sendData(model, session, stream, length, { padding = 0, end = false } = {}) {
  const content = wire.pattern(length, stream.theirs.bytes);
  session.send(wire.data(stream.id, content, { padding, end }));
  model.receiveWindow -= length + padding;
}

const OPEN = command(
  "a request begins",
  12,
  { autoRead: fc.boolean(), end: mostly.map((open) => !open) },
  (model) => {
    if (model.lastId > 2 * (REMEMBERED - 8)) return false;
    // Whether a request that waits to leave finds a place depends on the order of sending.
    return model.server ? connected(model) : model.draining || !(model.paused && model.isFull);
  },
  (model, ...rest) => (model.server ? acceptRequest : makeRequest)(model, ...rest),
);

const APPLICATION = [
  onStream(
    "we write",
    18,
    { size, ending, flushes: mostly },
    ({ active, ours, waiting }) => active && !ours.endWritten && waiting.length < BACKLOG - 2,
    (_, session, { stream, size, ending, flushes }) => {
      if (!stream.ours.begun) write(session, stream, "HEADERS", head(OK));
      const content = wire.pattern(ending === "empty data" ? 0 : size, stream.ours.bytes);
      const end = ending === "data" || ending === "empty data";
      write(session, stream, "DATA", new Http2DataFrame(content, end));
      if (ending === "trailers") write(session, stream, "HEADERS", head(TRAILERS, true));
      if (flushes) flush(session, stream);
    },
  ),
  onStream("we flush", 3, {}, hasChannel, (_, session, { stream }) => flush(session, stream)),
  onStream("we read", 10, {}, hasChannel, (_, session, { stream }) => {
    session.channel(stream).read();
    stream.read();
  }),
  onStream("we set autoRead", 4, { on: fc.boolean() }, hasChannel, (_, session, { stream, on }) => {
    session.channel(stream).config.setAutoRead(on);
    stream.setAutoRead(on);
  }),
  onStream("we close", 3, {}, hasChannel, (model, session, { stream }) => {
    session.channel(stream).close();
    model.giveUp(stream);
  }),
  onStream("we reset", 2, { code }, ({ isOpen }) => isOpen, (model, session, { stream, code }) => {
    session.channel(stream).write(new Http2ResetFrame(code));
    stream.flush();
    model.giveUp(stream, wire.codeName(code));
  }),
  command("we resize our window", 3, { windowSize }, connected, (model, { codec }, input) => {
    codec.updateSettings({ initialWindowSize: input.windowSize }).catch(() => {});
    model.owed.push("SETTINGS");
  }),
  command("the transport fills", 3, {}, connected, (model, { codec }) => {
    codec.pauseOutput();
    model.paused = true;
  }),
  command("the transport drains", 8, {}, ({ paused }) => paused, (model, { codec }) => {
    codec.resumeOutput();
    model.paused = false;
  }),
];

const PEER = [
  onStream(
    "the peer sends",
    24,
    { size, ending, padding: fc.constantFrom(0, 0, 1, 200) },
    (stream, model) => receiving(stream, model) && stream.unread.length < BACKLOG,
    (model, session, { stream, size, ending, padding }) => {
      const end = ending !== null;
      if (!stream.theirs.begun || ending === "trailers") {
        session.send(wire.headers(stream.id, stream.theirs.begun ? TRAILERS : OK, { end }));
        return stream.arrive("HEADERS", 0, 0, end);
      }
      const room = Math.min(model.roomToReceive(stream), model.receiveWindow, 16_384);
      const pad = Math.min(padding, room);
      const length = ending === "empty data" ? 0 : Math.min(size, room - pad);
      sendData(model, session, stream, length, { padding: pad, end });
      stream.arrive("DATA", length, pad, end);
    },
  ),
  onStream("the peer credits a stream", 6, { size }, known, (_, session, { stream, size }) => {
    session.send(wire.windowUpdate(stream.id, size));
    stream.ours.credit += size;
  }),
  command("the peer credits the connection", 5, { size }, connected, (model, session, { size }) => {
    session.send(wire.windowUpdate(0, size));
    model.sendWindow += size;
  }),
  command("the peer resizes its window", 3, { windowSize }, connected, (model, session, input) => {
    session.send(wire.settings({ initialWindowSize: input.windowSize }));
    model.theirWindow = input.windowSize;
    model.owed.push("SETTINGS ACK");
  }),
  command(
    "the peer acknowledges",
    6,
    {},
    (model) => connected(model) && model.unacknowledged.length > 0,
    (model, session) => {
      session.send(wire.settingsAck());
      model.ourWindow = model.unacknowledged.shift();
    },
  ),
  command("the peer pings", 1, {}, connected, (model, session) => {
    session.send(wire.ping());
    model.owed.push("PING ACK");
  }),
  onStream("the peer resets", 4, { code }, known, (model, session, { stream, code }) => {
    session.send(wire.reset(stream.id, code));
    if (!stream.isOpen) return;
    const name = wire.codeName(code);
    const { begun, ended } = stream.theirs;
    const success = !model.server && name === "NO_ERROR" && ended;
    const unprocessed = !model.server && name === "REFUSED_STREAM" && !begun;
    stream.events.push(`event RESET ${name}`);
    stream.close("peer reset", success ? null : name, unprocessed);
  }),
];

const FAULTS = [
  onStream(
    "the peer overruns a window",
    2,
    {},
    // While output is paused, there may be credit that the model has yet to hear of.
    (stream, model) =>
      receiving(stream, model) && stream.theirs.begun && !model.paused &&
      model.roomToReceive(stream) < 16_384,
    (model, session, { stream }) => {
      sendData(model, session, stream, model.roomToReceive(stream) + 1);
      model.failStream(stream, "FLOW_CONTROL_ERROR");
    },
  ),
  onStream("the peer credits nothing", 1, {}, live, (model, session, { stream }) => {
    session.send(wire.windowUpdate(stream.id, 0));
    model.failStream(stream, "PROTOCOL_ERROR");
  }),
  onStream(
    "the peer sends too late",
    3,
    { data: fc.boolean() },
    (stream, model) => known(stream, model) && !receiving(stream, model) && model.receiveWindow > 0,
    (model, session, { stream, data }) => {
      if (data) sendData(model, session, stream, 1);
      else session.send(wire.headers(stream.id, TRAILERS, END));
      if (stream.isOpen) model.failStream(stream, "STREAM_CLOSED");
      else if (stream.closedBy === "finished") model.failConnection("STREAM_CLOSED");
      else if (stream.closedBy === "peer reset") {
        model.owed.push(`RST_STREAM ${stream.id} STREAM_CLOSED`);
        stream.closedBy = "given up";
      }
    },
  ),
];

/** An early end would leave the rest of a run with nothing to do. */
const mayEnd = (model) => connected(model) && model.streams.length >= 3;

const ENDINGS = [
  command("we shut down", 1, {}, mayEnd, (model, { codec }) => {
    codec.close();
    model.draining = true;
    if (model.shutdown !== null) return;
    model.shutdown = model.server ? "warned" : "due";
    if (!model.server) return;
    model.goAwaysOwed.push(`GOAWAY ${wire.MAX_31_BITS} NO_ERROR`);
    model.owed.push("PING");
  }),
  command(
    "the peer answers our warning",
    4,
    {},
    (model) => connected(model) && model.shutdown === "warned" && model.warningPing !== null,
    (model, session) => {
      session.send(wire.ping(model.warningPing, true));
      model.shutdown = "due";
    },
  ),
  command("the peer goes away", 1, { spared: fc.nat(2) }, mayEnd, (model, session, { spared }) => {
    const last = model.server ? 0 : Math.max(0, model.lastId - 4 + 2 * spared);
    session.send(wire.goAway(last));
    model.draining = true;
    for (const stream of model.open) {
      stream.events.push("event GOAWAY");
      const cutOut = !model.server && (stream.id === null || stream.id > last);
      if (cutOut) stream.fail("REFUSED_STREAM", !stream.theirs.begun);
    }
  }),
  command(
    "the connection ends",
    1,
    { by: fc.constantFrom("hang-up", "abort", "fault") },
    mayEnd,
    (model, session, { by }) => {
      if (by === "hang-up") {
        session.codec.disconnected();
        model.lose();
      } else if (by === "abort") {
        session.codec.abort();
        model.failConnection("CANCEL");
      } else {
        session.send(wire.reset(model.lastId + 100));
        model.failConnection("PROTOCOL_ERROR");
      }
    },
  ),
];

export const commands = fc.commands([OPEN, APPLICATION, PEER, FAULTS, ENDINGS].flat(2), {
  maxCommands: 100,
  size: "max",
});
