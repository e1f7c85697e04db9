// Keeps 32 requests in flight on each of 4 connections, through each library's lowest API.
// Usage: channels.ts <netloom|node:http2> <url>
import { connect as connectNative } from "node:http2";
import process from "node:process";
import {
  Http2DataFrame,
  Http2HeadersFrame,
  Http2StreamChannelBootstrap,
} from "../../lib/http2/mod.ts";
import { connect } from "../../lib/transport/node/mod.ts";
import { type Lane, runRounds } from "./rounds.ts";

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
        if (frame instanceof Http2HeadersFrame) status = Number(frame.headers.get(":status"));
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

const lanes: Lane[] = [];
for (let connection = 0; connection < 4; connection++) {
  const send = client === "netloom" ? await netloom() : native();
  const lane: Lane = (done) =>
    send(nextHeaders(), (status, length) => {
      if (status === 200 && length === 13) return done(1);
      // An error thrown here would only reach the stream's pipeline.
      console.error(`Expected 200 with 13 bytes, got ${status} with ${length}`);
      process.exit(1);
    });
  lanes.push(...Array(32).fill(lane));
}
await runRounds(lanes);
