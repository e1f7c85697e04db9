import type { Socket } from "node:net";

/** What a TLS socket has on Deno, and on no other runtime. */
interface DenoInternals {
  _handle?: { _nativeTcpHandle?: { readStart(): number; readStop(): number } } | null;
}

/**
 * Makes a paused TLS socket stop reading. On Deno it goes on, into a buffer with no bound, so that a
 * client could fill the memory with a body that nobody reads. Gives what undoes this.
 */
export function enforcePauses(socket: Socket): (() => void) | undefined {
  // Looked up each time, since a socket that has closed has no handle.
  const tcp = () => (socket as DenoInternals)._handle?._nativeTcpHandle;
  if (!tcp()) return undefined;
  let isStopped = false;
  const setStopped = (stopped: boolean): void => {
    if (stopped === isStopped) return;
    isStopped = stopped;
    if (stopped) tcp()?.readStop();
    else tcp()?.readStart();
  };
  // "resume" comes a tick late, by when the socket may be paused again.
  const follow = (): void => setStopped(socket.isPaused());
  socket.on("pause", follow).on("resume", follow);
  return () => {
    socket.off("pause", follow).off("resume", follow);
    setStopped(false);
  };
}
