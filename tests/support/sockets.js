// Plain sockets and servers on loopback, which play the peer.
import { once } from "node:events";
import { createConnection, createServer } from "node:net";

/** Starts any of node's servers on a free port. Disposal destroys its sockets. */
export async function serve(server, scheme = "http") {
  const sockets = [];
  server.on("connection", (socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  return {
    port,
    url: `${scheme}://127.0.0.1:${port}`,
    sockets,
    [Symbol.dispose]() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}

/** A port that was free a moment ago. */
export async function freePort() {
  const server = createServer();
  const { port } = await serve(server);
  await once(server.close(), "close");
  return port;
}

/** Keeps a socket's input as Latin-1 `text`. `closed` resolves with it, even after an error. */
export function watch(socket) {
  const peer = { socket, text: "", [Symbol.dispose]: () => socket.destroy() };
  socket.on("data", (chunk) => peer.text += chunk.toString("latin1")).on("error", () => {});
  peer.closed = new Promise((resolve) => socket.on("close", () => resolve(peer.text)));
  return peer;
}

export async function dial(port, options) {
  const socket = createConnection({ host: "127.0.0.1", port, ...options });
  await once(socket, "connect");
  return socket;
}

/** A client's preface with empty SETTINGS. */
export const PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
