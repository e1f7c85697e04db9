// The circumstances that a contract of the codec must hold in, for properties to draw from.
import { fc, test } from "./harness.js";
import { body, END } from "./http2_peer.js";
import * as wire from "./http2_wire.js";

/** Registers one fixed case for each role of the codec, where there is nothing to vary. */
export function exampleInBothRoles(name, check) {
  for (const role of ["server", "client"]) test(`${name} (${role})`, () => check(role));
}

export const between = (min, max) => fc.integer({ min, max });

/** From one to `maxLength` values. */
export const some = (value, maxLength) => fc.array(value, { minLength: 1, maxLength });

/** The chunk lengths for `trickle` that leave the input in one piece. */
export const UNCUT = [Infinity];

/** Chunk lengths for `trickle`. */
export const cuts = fc.oneof(fc.constant(UNCUT), some(between(1, 20), 4));

/** The ways in which an open stream closes. */
export const STREAM_ENDINGS = {
  "both sides end"(peer, { id, channel }) {
    channel.writeAndFlush(body(0, true));
    peer.send(wire.data(id, 0, END));
  },
  "we close": (_, { channel }) => channel.close(),
  "the peer resets": (peer, { id }) => peer.send(wire.reset(id)),
  "the peer breaks a rule": (peer, { id }) => peer.send(wire.windowUpdate(id, 0)),
};

/** The ways in which a connection ends at once. */
export const CONNECTION_ENDINGS = {
  "the peer hangs up": (peer) => peer.codec.disconnected(),
  "the transport fails": (peer) => peer.codec.disconnected(new Error("cable cut")),
  "we abort": (peer) => peer.codec.abort(),
  "the peer breaks the connection": (peer) => peer.send(wire.data(0, 1)),
};

export const keyOf = (table) => fc.constantFrom(...Object.keys(table));

/** What becomes of some other streams: each closes in one of those ways, or stays open. */
export const otherStreams = fc.array(
  fc.constantFrom("stays open", ...Object.keys(STREAM_ENDINGS)),
  { maxLength: 4 },
);

/** Plays a value of `otherStreams`, and leaves nothing to take. */
export function play(peer, fates) {
  for (const fate of fates) {
    const stream = peer.open();
    STREAM_ENDINGS[fate]?.(peer, stream);
  }
  peer.take();
  return peer;
}
