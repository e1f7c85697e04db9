// Keeps 32 requests in flight on each of 4 connections, and prints the requests a second.
// Usage: client_load.ts <netloom|node:http2> <url>
import { connect as connectNative } from "node:http2";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2StreamChannelBootstrap,
} from "../lib/http2/mod.ts";
import { connect } from "../lib/transport/node/mod.ts";
import { bestOf } from "./measure.ts";

type Done = (status: number, length: number) => void;
type Send = (headers: Record<string, string>, done: Done) => void;

const [client, url] = process.argv.slice(2);
const authority = new URL(url).host;

async function netloom(): Promise<Send> {
  const bootstrap = new Http2StreamChannelBootstrap(await connect(url));
  return (headers, done) => {
    let status = 0;
    let length = 0;
    bootstrap.open({
      channelRead(_context, frame) {
        if (frame instanceof Http2DataFrame) length += frame.content.length;
        else {status = Number(
            (frame as Http2HeadersFrame).headers.get(":status"),
          );}
      },
      channelInactive: () => done(status, length),
    }).writeAndFlush(new Http2HeadersFrame(headers, true));
  };
}

function native(): Send {
  const session = connectNative(url);
  return (headers, done) => {
    let status = 0;
    let length = 0;
    session.request(headers, { endStream: true })
      .on("response", (response) => status = Number(response[":status"]))
      .on("data", (chunk) => length += chunk.length)
      .on("end", () => done(status, length));
  };
}

let sent = 0;
let answered = 0;

/** An API call's headers. The path and the request id are new each time; 50 users take turns. */
function nextHeaders(): Record<string, string> {
  const id = (Math.imul(++sent, 0x9e3779b1) >>> 2).toString(16);
  return {
    ":method": "GET",
    ":scheme": "http",
    ":authority": authority,
    ":path": `/?item=${sent}&fields=name,price`,
    "accept": "application/json",
    "accept-encoding": "gzip, deflate, br",
    "user-agent": "inventory-service/4.2.1 (linux; x64)",
    "cookie": `session=4f9c2d7e81b3a6d05c${sent % 50}; theme=dark`,
    "x-request-id": `${id}-4b1e-9c3a-${sent}`,
  };
}

for (let connection = 0; connection < 4; connection++) {
  const send = client === "netloom" ? await netloom() : native();
  const done: Done = (status, length) => {
    if (status !== 200 || length !== 13) {
      console.error(`Expected 200 with 13 bytes, got ${status} with ${length}`);
      process.exit(1);
    }
    answered++;
    send(nextHeaders(), done);
  };
  for (let stream = 0; stream < 32; stream++) send(nextHeaders(), done);
}

await sleep(1000);
const [best] = await bestOf(4, [async () => {
  const [before, start] = [answered, performance.now()];
  await sleep(400);
  return (answered - before) / (performance.now() - start) * 1000;
}]);
console.log(`${best}`);
process.exit(0);
