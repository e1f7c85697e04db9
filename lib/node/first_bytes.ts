import { Buffer } from "node:buffer";
import type { Socket } from "node:net";

/** How HTTP/2's preface begins. The method is reserved, so no HTTP/1.1 request begins so. */
const PREFACE_START = "PRI ";

/**
 * Reads until it is plain which protocol a client speaks. `begin` then adds its listeners to the
 * socket, and they get all the bytes so far.
 *
 * Pausing and `unshift` would be the usual way. But `node:http` takes over the socket's handle, and
 * a stream that is resumed after that reads on without backpressure.
 */
export function detectProtocol(socket: Socket, begin: (isHttp2: boolean) => void): void {
  let bytes: Buffer | undefined;
  let isHttp2: boolean | undefined;

  function handOver(): void {
    socket.off("data", collect);
    if (socket.destroyed) return;
    begin(isHttp2 === true);
    socket.emit("data", bytes);
  }

  function collect(chunk: Buffer): void {
    bytes = bytes === undefined ? chunk : Buffer.concat([bytes, chunk]);
    if (isHttp2 !== undefined) return;
    const start = bytes.toString("latin1", 0, PREFACE_START.length);
    if (start !== PREFACE_START && PREFACE_START.startsWith(start)) return;
    isHttp2 = start === PREFACE_START;
    // The stream asks for its next read after this event, and must have done so first.
    queueMicrotask(handOver);
  }

  socket.on("data", collect);
}
