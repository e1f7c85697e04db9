import { fetchHandler, Http2Pool } from "../../../../lib/fetch/mod.ts";
import { servers } from "../fixtures.js";

/** A pool whose every origin is a server in memory. `dialed` has the origin of each connection. */
export function poolOf(handler, options, serverOptions) {
  const peer = servers(handler, serverOptions);
  const dialed = [];
  const pool = new Http2Pool((origin) => {
    dialed.push(origin.origin);
    return peer.dial();
  }, options);
  return {
    ...peer,
    pool,
    dialed,
    fetch: pool.fetch,
    text: async (...args) => (await pool.fetch(...args)).text(),
    open: () => dialed.filter((_, index) => peer.connections[index].isActive()),
    async [Symbol.asyncDispose]() {
      await peer[Symbol.asyncDispose]();
      await pool.close();
    },
  };
}

export const pooled = (respond, ...options) => poolOf(fetchHandler(respond), ...options);

/** A link that passes bytes until `drop()`, and then loses them without a word. */
export function relay(link) {
  let dropped = false;
  const gate = () =>
    new TransformStream({
      transform(chunk, controller) {
        if (!dropped) controller.enqueue(chunk);
      },
    });
  const outbound = gate();
  outbound.readable.pipeTo(link.writable).catch(() => {});
  return {
    readable: link.readable.pipeThrough(gate()),
    writable: outbound.writable,
    drop: () => dropped = true,
  };
}
