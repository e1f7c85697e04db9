import { Socket } from "node:net";
import process from "node:process";
import type { Duplex } from "node:stream";

/** Below this, joining is cheap whoever does it. */
const SMALLEST_JOINED = 32_768;
/** Room for the codec's usual write, and for the frame that takes it past that. */
const BUFFER_SIZE = 327_680;
const MOST_SPARES = 4;

/** Buffers whose bytes have left. */
const spares: Uint8Array[] = [];

/**
 * Bun has no vectored write, and joins corked chunks in a new buffer, whose fresh pages cost as much
 * as the write itself. A socket has done with a buffer once it calls back; another duplex may not.
 */
function gainsFromJoining(socket: Duplex, chunks: Uint8Array[]): boolean {
  if (process.versions.bun === undefined || !(socket instanceof Socket)) return false;
  const size = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  return size >= SMALLEST_JOINED && size <= BUFFER_SIZE;
}

function writeJoined(socket: Duplex, chunks: Uint8Array[]): boolean {
  const buffer = spares.pop() ?? new Uint8Array(BUFFER_SIZE);
  let size = 0;
  for (const chunk of chunks) {
    buffer.set(chunk, size);
    size += chunk.length;
  }
  return socket.write(buffer.subarray(0, size), (error) => {
    if (!error && spares.length < MOST_SPARES) spares.push(buffer);
  });
}

/** Makes one write of `chunks`, and says whether the socket has room for more. */
export function writeChunks(socket: Duplex, chunks: Uint8Array[]): boolean {
  if (chunks.length === 1) return socket.write(chunks[0]);
  if (gainsFromJoining(socket, chunks)) return writeJoined(socket, chunks);
  let hasRoom = true;
  socket.cork();
  for (const chunk of chunks) hasRoom = socket.write(chunk);
  socket.uncork();
  return hasRoom;
}
