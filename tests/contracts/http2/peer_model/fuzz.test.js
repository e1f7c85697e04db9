import { assertEquals } from "#assert";
import { fc } from "../../../support/harness.js";
import { inBothRoles } from "../../../support/http2_peer.js";
import { cuts } from "../../../support/http2_scenes.js";
import { commands, windowSize } from "./commands.js";
import { ConnectionModel } from "./connection_model.js";
import { Session } from "./session.js";

const start = fc.record({
  limit: fc.constantFrom(1, 2, 3, 100),
  ourWindow: windowSize,
  theirWindow: windowSize,
  cuts,
});

inBothRoles("whatever a peer and an application do, the codec does what the model says", [
  start,
  commands,
], (role, settings, steps) => {
  const model = new ConnectionModel(role === "server", settings);
  const session = new Session(role, settings);
  fc.modelRun(() => ({ model, real: session }), steps);

  // Whatever the run has left must close once the connection is gone and all is read.
  session.codec.disconnected();
  if (model.end === null) model.lose();
  for (const stream of model.streams) {
    session.channel(stream).config.setAutoRead(true);
    stream.setAutoRead(true);
  }
  session.compare(model);
  session.compareBodies();
  assertEquals(session.peer.wakeAt, Infinity);
}, { runs: 250 });
