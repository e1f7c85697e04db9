import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import type { Http2MultiplexCodec } from "../../http2/mod.ts";
import { alarm } from "../alarm.ts";

/** How long a closing socket may take to send the rest, after an orderly close and after a fault. */
const LINGER_MILLIS = { orderly: 30_000, fault: 1000 };

/**
 * Runs a codec over a connected socket, or any duplex stream of bytes, and closes each with the
 * other. Output waits while the socket is full. Input needs no pausing: the codec's windows bound it.
 */
export function attachSocket(codec: Http2MultiplexCodec, socket: Duplex): void {
  let full = false;
  let gathering = false;

  const resume = (): void => full ? undefined : codec.resumeOutput();
  const stopGathering = (): void => {
    gathering = false;
    resume();
  };
  // Holds output until this turn of the event loop ends, so that async answers share one write.
  const gather = (): void => {
    codec.pauseOutput();
    if (!gathering) setImmediate(stopGathering);
    gathering = true;
  };
  const destroyAfter = alarm(() => socket.destroy());

  codec.attach({
    write(chunks) {
      if (!socket.writable) return;
      if (chunks.length === 1) full = !socket.write(chunks[0]);
      else {
        socket.cork();
        for (const chunk of chunks) full = !socket.write(chunk);
        socket.uncork();
      }
      gather();
    },
    wakeAfter: alarm(() => codec.tick()),
    close(cause) {
      if (socket.destroyed) return;
      // Reading on until the peer closes keeps a TCP reset from wiping out our last frames.
      destroyAfter(cause === null ? LINGER_MILLIS.orderly : LINGER_MILLIS.fault);
      socket.end(() => socket.destroyed || destroyAfter(LINGER_MILLIS.fault));
    },
  });

  socket.on("data", (chunk: Uint8Array) => {
    resume();
    codec.receive(chunk);
    gather();
  });
  socket.on("drain", () => {
    full = false;
    if (!gathering) resume();
  });
  socket.on("end", () => codec.disconnected());
  socket.on("error", (error) => codec.disconnected(error));
  socket.on("close", () => {
    codec.disconnected();
    destroyAfter(Infinity);
  });
  if (socket.destroyed) codec.disconnected(socket.errored);
  else socket.resume();
}
