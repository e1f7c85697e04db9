import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { setImmediate } from "node:timers";
import type { Http2MultiplexCodec } from "../../http2/mod.ts";
import { Linger } from "../linger.ts";
import { ProcessHold } from "../process_hold.ts";
import { writeChunks } from "./write_chunks.ts";

/** Ends a socket's output, and destroys the socket if the peer does not close in time. */
export function endSocket(socket: Duplex, manner: "orderly" | "faulty", hold?: ProcessHold): void {
  if (socket.destroyed) return;
  const linger = new Linger(() => socket.destroy(), hold);
  linger.begin(manner);
  socket.once("close", () => linger.end());
  socket.end(() => linger.drained());
}

/**
 * Runs a codec over a connected socket, or any duplex stream of bytes, and closes each with the
 * other. Output waits while the socket is full. Input needs no pausing: the codec's windows bound it.
 */
export function attachSocket(codec: Http2MultiplexCodec, socket: Duplex): void {
  if (socket.readableEncoding) {
    throw new TypeError(`The socket must give bytes, got ${socket.readableEncoding} text`);
  }
  const hold = new ProcessHold(codec, socket);
  let full = false;
  let gathering = false;

  const resume = (): void => {
    if (!full) codec.resumeOutput();
  };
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

  // Output is gathered here, so Nagle's algorithm could only delay it.
  (socket as Partial<Socket>).setNoDelay?.(true);
  codec.attach({
    write(chunks) {
      if (!socket.writable) return;
      full = !writeChunks(socket, chunks);
      gather();
    },
    wakeAfter: hold.alarm(() => codec.tick()),
    close: (cause) => endSocket(socket, cause === null ? "orderly" : "faulty", hold),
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
  socket.on("end", () => {
    resume();
    codec.disconnected();
  });
  socket.on("error", (error) => codec.disconnected(error));
  socket.on("close", () => codec.disconnected());
  if (socket.destroyed || socket.readableEnded) codec.disconnected(socket.errored);
  else socket.resume();
}
