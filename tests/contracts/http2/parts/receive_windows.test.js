import { assertEquals, assertGreater, assertLessOrEqual, assertThrows } from "#assert";
import { ReceiveWindows } from "../../../../lib/http2/connection/receive_windows.ts";
import { TRANSITIONS } from "../../../../lib/http2/connection/stream_state.ts";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault } from "../../../support/http2_peer.js";
import { between } from "../../../support/http2_scenes.js";
import { tableOf } from "./doubles.js";

const NO_GROWTH = { dataArrived() {}, begin: () => null };

const creditIn = (output) => output.frames().reduce((sum, { increment }) => sum + increment, 0);

property("the connection's window is filled up once half is used, and cannot be overdrawn", [
  between(65_535, 200_000),
  fc.array(fc.nat(32_768), { maxLength: 30, size: "max" }),
], (size, lengths) => {
  const { output } = tableOf("server");
  const windows = new ReceiveWindows(output, {}, size, NO_GROWTH);
  windows.replenishConnection();
  let window = 65_535 + creditIn(output);
  assertEquals(window, size);
  for (const length of lengths) {
    windows.chargeConnection(length);
    const left = window - length;
    window = left + creditIn(output);
    assertEquals(window, left <= size / 2 ? size : left);
  }
  assertFault(assertThrows(() => windows.chargeConnection(window + 1)), "FLOW_CONTROL_ERROR");
}, { runs: 30 });

property("a stream takes what the peer has credit for, which returns by halves as it is read", [
  between(1, 40),
  fc.array(fc.tuple(fc.constantFrom("arrive", "read"), fc.nat(20)), { maxLength: 40, size: "max" }),
], (initialWindowSize, steps) => {
  const { output, accept } = tableOf("server");
  const windows = new ReceiveWindows(output, { initialWindowSize }, 65_535, NO_GROWTH);
  const stream = accept(1);
  let window = initialWindowSize, unread = 0;
  for (const [step, amount] of steps) {
    if (step === "arrive") {
      const fits = amount <= window;
      assertEquals(windows.chargeStream(stream, amount) === null, fits);
      if (fits) [window, unread] = [window - amount, unread + amount];
      continue;
    }
    const length = Math.min(amount, unread);
    windows.countRead(stream, length);
    unread -= length;
    const credit = creditIn(output);
    window += credit;
    if (credit > 0) assertGreater(credit + 1, initialWindowSize / 2);
    assertLessOrEqual(window + unread, initialWindowSize);
    assertGreater(window + unread, initialWindowSize / 2);
  }
}, { runs: 60 });

test("a window that shrinks by all its due credit sends no update, and is given up once read", () => {
  const { output, accept } = tableOf("server");
  const reclaimed = [];
  const growth = {
    begin: () => ({ extraBytes: 100 }),
    review: (_growth, _size, returning) => -returning,
    reclaim: ({ extraBytes }) => reclaimed.push(extraBytes),
  };
  const windows = new ReceiveWindows(output, { initialWindowSize: 100 }, 65_535, growth);
  const stream = accept(1);
  for (const credit of [["WINDOW_UPDATE 1 100"], []]) {
    windows.chargeStream(stream, 100);
    windows.countRead(stream, 100);
    assertEquals(output.heard(), credit);
  }
  windows.chargeStream(stream, 2);
  stream.advance(TRANSITIONS.endReceived);
  for (const expected of [[], [100]]) {
    windows.countRead(stream, 1);
    assertEquals(reclaimed, expected);
  }
});
