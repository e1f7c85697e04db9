// A node:http2 server for our client to talk to. It prints its origin.
import { createHash } from "node:crypto";
import { createServer } from "node:http2";
import { noise } from "../../support/noise.js";

const ROUTES = {
  echo(stream) {
    let trailers = {};
    stream.respond({ ":status": 200 }, { waitForTrailers: true });
    stream.on("trailers", (received) => trailers = received);
    stream.on("wantTrailers", () => stream.sendTrailers({ ...trailers, "x-peer": "node" }));
    stream.pipe(stream);
  },
  hints(stream) {
    stream.additionalHeaders({ ":status": 102 });
    stream.additionalHeaders({ ":status": 103, link: "</style.css>" });
    stream.respond({ ":status": 200 });
    stream.end("the page");
  },
  push(stream) {
    stream.pushStream({ ":path": "/style.css" }, (_error, pushed) => {
      pushed.respond({ ":status": 200 });
      pushed.end("the style");
    });
    stream.respond({ ":status": 200 });
    stream.end("the page");
  },
  noise(stream, length) {
    const bytes = noise(Number(length));
    let at = 0;
    const pump = () => {
      while (at < bytes.length) if (!stream.write(bytes.subarray(at, at += 262_144))) return;
      stream.end();
    };
    stream.respond({ ":status": 200, "content-length": length });
    stream.on("drain", pump);
    pump();
  },
  digest(stream) {
    const hash = createHash("sha1");
    stream.on("data", (chunk) => hash.update(chunk)).on("end", () => {
      stream.respond({ ":status": 200 });
      stream.end(hash.digest("hex"));
    });
  },
  tunnel(stream) {
    stream.respond({ ":status": 200 });
    stream.pipe(stream);
  },
  reset: (stream) => stream.close(7),
};

const server = createServer({ settings: { enableConnectProtocol: true } });
server.on("stream", (stream, headers) => {
  const [, route, argument] = headers[":path"].split("/");
  ROUTES[route](stream.on("error", () => {}), argument);
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
