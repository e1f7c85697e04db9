// The example server's routes, each a handler on a stream channel.
import {
  type ChannelHandler,
  type ChannelHandlerContext,
  Http2DataFrame,
  Http2Headers,
  Http2HeadersFrame,
} from "../lib/http2/mod.ts";

/** Answers with a fixed text once the request has ended. */
function text(status: number, body: string): (head: boolean) => ChannelHandler {
  const content = new TextEncoder().encode(body);
  const headers = new Http2Headers({
    ":status": status,
    "content-type": "text/plain",
    "content-length": content.length,
  });
  return (head) => ({
    channelRead(context, frame) {
      if (!isLast(frame)) return;
      context.write(new Http2HeadersFrame(headers, head));
      if (!head) context.write(new Http2DataFrame(content, true));
      context.flush();
    },
  });
}

function isLast(frame: unknown): boolean {
  return (frame instanceof Http2HeadersFrame || frame instanceof Http2DataFrame) && frame.endStream;
}

const hello = text(200, "hello, world\n");
const notFound = text(404, "not found\n");
const PATTERN = Uint8Array.from({ length: 65_536 }, (_, index) => index);

/** Streams `length` bytes, no faster than the client takes them. */
function bytes(length: number, head: boolean): ChannelHandler {
  let left = head ? 0 : length;
  const pump = (context: ChannelHandlerContext): void => {
    while (left > 0 && context.channel.isWritable()) {
      const piece = PATTERN.subarray(0, Math.min(left, PATTERN.length));
      left -= piece.length;
      context.write(new Http2DataFrame(piece, left === 0));
    }
    context.flush();
  };
  return {
    channelRead(context, frame) {
      if (!isLast(frame)) return;
      const type = "application/octet-stream";
      const headers = { ":status": 200, "content-type": type, "content-length": length };
      context.write(new Http2HeadersFrame(headers, left === 0));
      pump(context);
    },
    channelWritabilityChanged: pump,
  };
}

/** Sends back the body and trailers, and reads only while the client does. */
function echo(head: boolean): ChannelHandler {
  let answered = false;
  return {
    channelRead(context, frame) {
      if (!answered) {
        answered = true;
        context.write(new Http2HeadersFrame({ ":status": 200 }, head || isLast(frame)));
      } else if (!head) context.write(frame);
    },
    channelReadComplete: (context) => context.flush(),
    channelWritabilityChanged: ({ channel }) => channel.config.setAutoRead(channel.isWritable()),
  };
}

function route(headers: Http2Headers): ChannelHandler {
  const target = headers.path() ?? "";
  const query = target.indexOf("?");
  const path = query < 0 ? target : target.slice(0, query);
  const head = headers.method() === "HEAD";
  if (path === "/") return hello(head);
  if (path === "/echo") return echo(head);
  const length = /^\/bytes\/(\d{1,15})$/.exec(path)?.[1];
  return length === undefined ? notFound(head) : bytes(Number(length), head);
}

/** Reads a request's head, and gives its place in the pipeline to the route's handler. */
export const router: ChannelHandler = {
  channelRead(context, frame) {
    const { pipeline } = context.channel;
    pipeline.addLast(route((frame as Http2HeadersFrame).headers)).remove(router);
    context.fireChannelRead(frame);
  },
};
