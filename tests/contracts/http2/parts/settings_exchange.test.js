import { assertEquals, assertThrows } from "#assert";
import { SettingsExchange } from "../../../../lib/http2/connection/settings_exchange.ts";
import { fc, property, test } from "../../../support/harness.js";
import { assertFault, spy } from "../../../support/http2_peer.js";

const changes = fc.record({ initialWindowSize: fc.nat(9), maxConcurrentStreams: fc.nat(9) }, {
  requiredKeys: [],
});

property("our changes are advertised at once, and enforced in order but for the stream limit", [
  fc.boolean(),
  fc.array(fc.option(changes, { freq: 2 })),
], (server, steps) => {
  const settings = new SettingsExchange(server, {});
  const first = { ...settings.local };
  const sent = [];
  let acknowledged = 0;
  const after = (count) =>
    Object.assign({}, first, ...sent.slice(0, count).map(({ step }) => step));
  for (const [now, step] of steps.entries()) {
    if (step !== null) {
      sent.push({ step, now, done: spy() });
      settings.propose(step, now, sent.at(-1).done);
    } else if (acknowledged < sent.length) {
      settings.enforce(settings.acknowledge().changes);
      acknowledged++;
    } else assertFault(assertThrows(() => settings.acknowledge()), "PROTOCOL_ERROR");
    const { maxConcurrentStreams } = after(sent.length);
    assertEquals(settings.advertised, after(sent.length));
    assertEquals(settings.local, { ...after(acknowledged), maxConcurrentStreams });
    assertEquals(settings.waitingSince, sent[acknowledged]?.now ?? Infinity);
  }
  const error = new Error("closed");
  settings.fail(error);
  for (const [index, { done }] of sent.entries()) {
    assertEquals(done.outcomes, index < acknowledged ? [] : [error]);
  }
}, { runs: 40 });

test("a client assumes 100 streams until the first SETTINGS, and a later one lifts no limit", () => {
  const settings = new SettingsExchange(false, {});
  assertEquals([settings.greeted, settings.remote.maxConcurrentStreams], [false, 100]);
  settings.greet();
  assertEquals([settings.greeted, settings.remote.maxConcurrentStreams], [true, 2 ** 32 - 1]);
  settings.accept({ maxConcurrentStreams: 3 });
  settings.greet();
  assertEquals(settings.remote.maxConcurrentStreams, 3);
});

test("a forbidden change is our mistake or the peer's fault, and changes nothing", () => {
  const [server, client] = [true, false].map((role) => new SettingsExchange(role, {}));
  server.propose({ enableConnectProtocol: true }, 0);
  client.accept({ enableConnectProtocol: true });
  const before = structuredClone([server.advertised, client.remote]);
  for (const forbidden of [{ enablePush: true }, { enableConnectProtocol: false }]) {
    const change = { initialWindowSize: 1, ...forbidden };
    assertThrows(() => server.propose(change, 0), TypeError);
    assertFault(assertThrows(() => client.accept(change)), "PROTOCOL_ERROR");
  }
  assertEquals([server.advertised, client.remote], before);
});

test("extended CONNECT may be said to be off while it is, and holds back no other change", () => {
  const settings = new SettingsExchange(false, {});
  for (const on of [false, true, true, undefined]) {
    settings.accept(on === undefined ? { initialWindowSize: 1 } : { enableConnectProtocol: on });
    assertEquals(settings.remote.enableConnectProtocol, on ?? true);
  }
});
