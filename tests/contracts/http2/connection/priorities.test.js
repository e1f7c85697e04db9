import { assertEquals, assertGreater, assertLessOrEqual, assertThrows } from "#assert";
import { Http2DataFrame } from "../../../../lib/http2/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import {
  connected,
  END,
  GET,
  head,
  OK,
  POST,
  times,
  unthrottled,
} from "../../../support/http2_peer.js";
import * as wire from "../../../support/http2_wire.js";

const TURN = 16_384;
const urgencies = fc.nat(7);
const priorities = fc.record({ urgency: urgencies, incremental: fc.boolean() }).map((one) => ({
  ...one,
}));
const spell = ({ urgency, incremental }) => `u=${urgency}${incremental ? ", i" : ""}`;
const turns = (count, end = true) => new Http2DataFrame(new Uint8Array(count * TURN), end);
const get = (peer, priority) => peer.request(priority ? { ...GET, priority } : GET, true);
const dataIds = (peer) => peer.take().filter(({ type }) => type === "DATA").map(({ id }) => id);

/** Answers all the streams at once, with `count` turns of DATA each, and gives whose DATA left. */
function race(peer, streams, count) {
  peer.codec.pauseOutput();
  for (const { channel } of streams) {
    channel.write(head(peer.server ? OK : POST));
    channel.writeAndFlush(turns(count));
  }
  peer.codec.resumeOutput();
  return dataIds(peer);
}

/** Each gives a stream that has been told its urgency in another way. */
const SIGNALS = {
  "the request's header": (peer, urgency) => get(peer, `u=${urgency}`),
  "an update ahead of the request": (peer, urgency, id) =>
    get(peer.send(wire.priorityUpdate(id, `u=${urgency}`)), `u=${7 - urgency}`),
  "an update after it"(peer, urgency, id) {
    const stream = get(peer, `u=${7 - urgency}, i`);
    peer.send(wire.priorityUpdate(id, `u=${urgency}`));
    return stream;
  },
  "the handler"(peer, urgency) {
    const stream = get(peer, `u=${7 - urgency}`);
    stream.channel.setPriority({ urgency });
    return stream;
  },
};

property("responses leave by urgency and then by id, however the urgency was stated", [
  fc.array(fc.tuple(urgencies, fc.constantFrom(...Object.values(SIGNALS))), { maxLength: 5 }),
  fc.boolean(),
], (wishes, reversed) => {
  const peer = unthrottled("server");
  const streams = wishes.map(([urgency, signal], index) => signal(peer, urgency, 2 * index + 1));
  const expected = wishes.map(([urgency], index) => ({ urgency, id: 2 * index + 1 }))
    .sort((a, b) => a.urgency - b.urgency).flatMap(({ id }) => [id, id, id]);
  assertEquals(race(peer, reversed ? streams.reverse() : streams, 3), expected);
});

property("incremental streams take turns with each other, and with those that state nothing", [
  fc.array(fc.constantFrom(undefined, "i", "u=3, i=?1"), { minLength: 2, maxLength: 5 }),
], (values) => {
  const peer = unthrottled("server");
  const streams = [...values, "i"].map((value) => get(peer, value));
  const ids = streams.map(({ id }) => id);
  assertEquals(race(peer, streams, 2), [...ids, ...ids]);
}, { runs: 20 });

test("an incremental stream shares with the first that is not, at one urgency", () => {
  const peer = unthrottled("server");
  const streams = ["u=2", "u=2", "u=2, i"].map((value) => get(peer, value));
  const order = race(peer, streams, 2);
  assertEquals([order.slice(0, 3), order.filter((id) => id !== 5)], [[1, 5, 1], [1, 1, 3, 3]]);
});

property("no stream is starved, and none takes more than a sixteenth from a more urgent one", [
  fc.constantFrom(["u=0", "u=7"], ["u=0, i", "u=1, i"], ["u=2", undefined], ["u=4", "u=4"]),
], (values) => {
  const peer = unthrottled("server");
  const order = race(peer, values.map((value) => get(peer, value)), 100);
  const overtaking = order.lastIndexOf(1) - 99;
  assertGreater(overtaking, 4);
  assertLessOrEqual(overtaking, 7);
}, { runs: 8 });

test("a streamed body that is refilled between writes still goes ahead of a background one", () => {
  const peer = unthrottled("server");
  const streams = ["u=7", "u=0"].map((value) => get(peer, value));
  peer.onWrite = () => peer.codec.pauseOutput();
  for (const { channel } of streams) channel.write(head(OK));
  for (let round = 0; round < 20; round++) {
    for (const { channel } of streams) {
      while (channel.isWritable()) channel.writeAndFlush(turns(1, false));
    }
    peer.codec.resumeOutput();
  }
  const order = dataIds(peer);
  assertLessOrEqual(order.filter((id) => id === 1).length, order.length / 5);
});

test("a change of priority moves DATA that is already waiting", () => {
  const peer = connected("server", {}, { initialWindowSize: 2 ** 20 });
  race(peer, [get(peer, "u=1"), get(peer, "u=2")], 6);
  peer.send(wire.priorityUpdate(3, "u=0"), wire.windowUpdate(0, 2 ** 20));
  assertEquals(dataIds(peer), [3, 3, 3, 3, 3, 3, 1, 1, 1]);
});

test("an urgent stream with no window, or a head, waits for no one and holds up no one", () => {
  const peer = connected("server", {}, { initialWindowSize: 0 });
  const streams = [get(peer, "u=0"), get(peer, "u=7")];
  assertEquals(race(peer.send(wire.windowUpdate(3, 2 ** 20)), streams, 5), [3, 3, 3, 3]);
  get(peer, "u=7").channel.writeAndFlush(head(OK, true));
  assertEquals(peer.heard(), ["HEADERS 5 END"]);
});

test("a priority value is read as RFC 9218 has it, and what is not understood is ignored", () => {
  const cases = [
    ["", 3, false],
    ["u=0", 0, false],
    ["i", 3, true],
    ["i=?0,u=7", 7, false],
    ["u=1, u=5", 5, false],
    ["u=2;x=1,\ti;y, z=9", 2, true],
    ["u=8", 3, false],
    ["u=-1", 3, false],
    ["u=11", 3, false],
    ["u=1.5, i=1, it, uu=1", 3, false],
    ['u="1"', 3, false],
  ];
  const peer = connected("server");
  for (const [priority, urgency, incremental] of cases) {
    assertEquals(
      peer.request({ ...GET, priority }).channel.priority,
      { urgency, incremental },
      priority,
    );
  }
  const twoFields = [...wire.pairs(GET), ["priority", "u=6"], ["priority", "i"]];
  assertEquals(peer.request(twoFields).channel.priority, { urgency: 6, incremental: true });
  assertEquals(get(peer).channel.priority, null);
});

property(
  "a response's header changes only what it names",
  [priorities, urgencies],
  (asked, urgency) => {
    const { channel } = get(connected("server"), spell(asked));
    channel.write(head({ ...OK, priority: `u=${urgency}` }));
    assertEquals(channel.priority, { ...asked, urgency });
  },
  { runs: 20 },
);

property("a client tells the server its priority, ahead of the request or later", [
  priorities,
  priorities,
], (first, second) => {
  const peer = connected("client");
  const { channel } = peer.channel();
  const update = (priority) => wire.priorityUpdate(1, spell(priority)).subarray(9);
  channel.setPriority(first);
  assertEquals(peer.heard(), []);
  channel.writeAndFlush(head(GET, true));
  channel.setPriority(second);
  assertEquals(peer.take().map(({ type, id, content }) => type === 16 ? [id, content] : type), [
    [0, update(first)],
    "HEADERS",
    [0, update(second)],
  ]);
  assertEquals(channel.priority, second);
  peer.send(wire.headers(1, OK, END));
  channel.setPriority(first);
  assertEquals(peer.heard(), []);
}, { runs: 20 });

test("a client's uploads leave by their urgency", () => {
  const peer = unthrottled("client");
  const streams = times(2, () => peer.channel());
  streams[1].channel.setPriority({ urgency: 0 });
  assertEquals(race(peer, streams, 2), [3, 3, 1, 1]);
});

test("a bad priority is refused by name, and changes nothing", () => {
  const { channel } = get(connected("server"));
  assertThrows(() => channel.setPriority({ urgency: 8 }), RangeError, "urgency");
  assertThrows(() => channel.setPriority({ incremental: 1 }), TypeError, "incremental");
  assertThrows(() => channel.setPriority("u=1"), TypeError, "priority");
  assertEquals(channel.priority, null);
});

property("updates for streams that are not open count toward maxConcurrentStreams", [
  fc.nat(5),
  fc.integer({ min: 1, max: 20 }),
], (open, room) => {
  const peer = connected("server", { maxConcurrentStreams: open + room });
  const ahead = (from) => times(room, (index) => wire.priorityUpdate(from + 2 * index, "u=1"));
  times(open, () => peer.open());
  peer.send(...ahead(101), ...ahead(101)).assertAlive();
  // Ids that have been passed over, and closed streams, hold no place.
  peer.send(wire.headers(201, GET), wire.reset(201), ...ahead(101), ...ahead(301)).assertAlive();
  peer.send(wire.priorityUpdate(999, "u=1")).assertConnectionError(
    "PROTOCOL_ERROR",
    "maxConcurrentStreams",
  );
}, { runs: 20 });

test("a PRIORITY_UPDATE that RFC 9218 forbids ends the connection", () => {
  const cases = [
    ["client", wire.priorityUpdate(1, "u=1"), "PROTOCOL_ERROR"],
    ["server", wire.priorityUpdate(0, "u=1"), "PROTOCOL_ERROR"],
    ["server", wire.priorityUpdate(2, "u=1"), "PROTOCOL_ERROR"],
    ["server", wire.frame(16, 0, 1, [0, 0, 0, 1]), "PROTOCOL_ERROR"],
    ["server", wire.frame(16, 0, 0, [0, 0, 1]), "FRAME_SIZE_ERROR"],
  ];
  for (const [role, frame, code] of cases) {
    const peer = connected(role);
    peer.open();
    peer.send(frame).assertConnectionError(code, "PRIORITY_UPDATE");
  }
});

property("a push, and a client's own request, have the priority of their header", [
  priorities,
], (priority) => {
  const fields = { ...GET, priority: spell(priority) };
  const pushed = get(connected("server")).channel.push(fields);
  assertEquals([pushed.priority, connected("client").request(fields).channel.priority], [
    priority,
    priority,
  ]);
}, { runs: 10 });

property(
  "trailers leave a priority that was set after the head as it is",
  [priorities],
  (priority) => {
    const { channel } = get(connected("server"));
    channel.write(head({ ...OK, priority: `u=${7 - priority.urgency}` }));
    channel.setPriority(priority);
    channel.write(head({ a: "b" }, true));
    assertEquals(channel.priority, priority);
  },
  { runs: 5 },
);
