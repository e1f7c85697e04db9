// The routes of channels.ts on node:http2, through its stream API, which is its fastest.
import { createSecureServer, createServer, type ServerHttp2Stream } from "node:http2";
import type { AddressInfo } from "node:net";
import { announce, flags, tls } from "./flags.ts";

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
      if (stream.write(PATTERN)) continue;
      stream.once("drain", pump);
      return;
    }
    stream.end(PATTERN.subarray(0, left));
  };
  pump();
}

function upload(stream: ServerHttp2Stream, left: number): void {
  stream.on("data", (chunk) => left -= chunk.length).on("end", () => {
    stream.respond({ ":status": left === 0 ? 200 : 400 }, { endStream: true, sendDate: false });
  });
}

const wide = flags["wide-windows"];
const options = wide ? { settings: { initialWindowSize: 4_194_304 } } : {};
const server = tls ? createSecureServer({ ...options, ...tls }) : createServer(options);
if (wide) server.on("session", (session) => session.setLocalWindowSize(16_777_216));
server.on("stream", (stream: ServerHttp2Stream, headers) => {
  const path = headers[":path"]!;
  stream.on("error", () => {});
  if (headers[":method"] === "POST") upload(stream, Number(headers["content-length"]));
  else if (path.startsWith("/bytes/")) bytes(stream, Number(path.slice(7)));
  else hello(stream);
});
server.listen(0, "127.0.0.1", () => announce((server.address() as AddressInfo).port));
