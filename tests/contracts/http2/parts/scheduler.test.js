import { assertEquals, assertLessOrEqual } from "#assert";
import { Place } from "../../../../lib/internal/line.ts";
import { Scheduler } from "../../../../lib/http2/connection/scheduler.ts";
import { SendOrder } from "../../../../lib/http2/connection/send_order.ts";
import { fc, property } from "../../../support/harness.js";
import { body, times } from "../../../support/http2_peer.js";
import { between, some } from "../../../support/http2_scenes.js";
import { tableOf } from "./doubles.js";

const NO_STALL_WATCH = { outputMoved() {}, connectionMoved() {} };
const priority = fc.record({ urgency: fc.nat(2), incremental: fc.boolean() });
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** An order in which these items have joined, each with an `id` and a `priority`. */
function orderOf(items) {
  const order = new SendOrder();
  for (const item of items) {
    item.place = new Place(item);
    order.add(item.place, item.priority);
  }
  return order;
}

const itemsOf = (priorities) =>
  fc.uniqueArray(fc.record({ id: between(1, 30), priority: priorities }), {
    selector: ({ id }) => id,
    minLength: 1,
  });

property("a SendOrder goes by urgency, then by id or, if incremental, by arrival", [
  itemsOf(priority),
], (drawn) => {
  const items = drawn.map((item) => ({ ...item }));
  const order = orderOf(items);
  const served = items.map(() => {
    assertEquals(order.isEmpty(), false);
    const item = order.next();
    item.place.leave();
    return item;
  });
  assertEquals([order.isEmpty(), order.next()], [true, null]);
  const urgencies = (list) => list.map(({ priority }) => priority.urgency);
  assertEquals(urgencies(served), urgencies(items).sort());
  for (const { priority: { urgency, incremental } } of items) {
    const equals = (list) =>
      list.filter(({ priority }) =>
        priority.urgency === urgency && priority.incremental === incremental
      )
        .map(({ id }) => id);
    assertEquals(equals(served), incremental ? equals(items) : equals(items).sort((a, b) => a - b));
  }
}, { runs: 60 });

property("a SendOrder gives every stream a turn within 256 KiB for each, whatever its priority", [
  itemsOf(fc.option(priority)),
], (drawn) => {
  const items = drawn.map((item) => ({ ...item }));
  const order = orderOf(items);
  const served = new Set();
  for (let turn = 0; turn <= 16 * items.length; turn++) {
    const item = order.next();
    served.add(item.id);
    order.countSent(16_384);
    item.place.leave();
    order.add(item.place, item.priority);
  }
  assertEquals(served.size, items.length);
}, { runs: 40 });

property("a Scheduler sends all that the windows allow and no more, of what was flushed", [
  fc.nat(40_000),
  some(fc.record({ length: between(1, 60_000), credit: fc.nat(30_000), flushed: fc.boolean() }), 5),
  fc.nat(30_000),
], (initialWindowSize, plans, connectionCredit) => {
  const { table, output, accept } = tableOf("server");
  const peer = { initialWindowSize, maxFrameSize: 16_384 };
  const scheduler = new Scheduler(output, null, table, NO_STALL_WATCH, peer);
  const streams = times(plans.length, (index) => accept(2 * index + 1));
  for (const [index, { length, flushed }] of plans.entries()) {
    streams[index].outbox.addData(body(length));
    if (flushed) scheduler.flush(streams[index]);
  }
  scheduler.fill();
  scheduler.creditConnection(connectionCredit);
  for (const [index, { credit }] of plans.entries()) scheduler.creditStream(streams[index], credit);
  scheduler.fill();

  const frames = output.frames();
  const allowed = plans.map(({ length, credit, flushed }, index) => {
    const own = frames.filter(({ id }) => id === streams[index].id);
    const sent = sum(own.map((frame) => frame.length));
    const most = flushed ? Math.min(length, initialWindowSize + credit) : 0;
    assertLessOrEqual(sent, most);
    assertEquals(scheduler.windowOf(streams[index]), initialWindowSize + credit - sent);
    return most;
  });
  const total = sum(frames.map(({ length }) => length));
  assertEquals(total, Math.min(sum(allowed), 65_535 + connectionCredit));
}, { runs: 40 });
