// The example server's routes on node:http2, through its stream API, which is its fastest.
import { createServer, type ServerHttp2Stream } from "node:http2";
import type { AddressInfo } from "node:net";

const HELLO = new TextEncoder().encode("hello, world\n");
const PATTERN = Uint8Array.from({ length: 65_536 }, (_, index) => index);

function hello(stream: ServerHttp2Stream): void {
  stream.respond({ ":status": 200, "content-type": "text/plain", "content-length": HELLO.length }, {
    sendDate: false,
  });
  stream.end(HELLO);
}

function bytes(stream: ServerHttp2Stream, left: number): void {
  const type = "application/octet-stream";
  stream.respond({ ":status": 200, "content-type": type, "content-length": left }, {
    sendDate: false,
  });
  const pump = (): void => {
    while (left > PATTERN.length) {
      left -= PATTERN.length;
      if (!stream.write(PATTERN)) return void stream.once("drain", pump);
    }
    stream.end(PATTERN.subarray(0, left));
  };
  pump();
}

// The same receive windows as ours, so that an upload compares the stacks and not their defaults.
const server = createServer({ settings: { initialWindowSize: 262_144 } });
server.on("session", (session) => session.setLocalWindowSize(16_777_216));
server.on("stream", (stream: ServerHttp2Stream, headers) => {
  const path = headers[":path"]!;
  stream.on("error", () => {});
  if (path.startsWith("/bytes/")) bytes(stream, Number(path.slice(7)));
  else if (headers[":method"] === "GET") hello(stream);
  else stream.on("end", () => hello(stream)).resume();
});
server.listen(0, "127.0.0.1", () => {
  console.log(
    `Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`,
  );
});
