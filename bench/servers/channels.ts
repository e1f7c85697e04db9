// The example server's routes, and uploads that are counted. It speaks only HTTP/2.
import { router } from "../../examples/routes.ts";
import { type ChannelHandler, Http2DataFrame, Http2HeadersFrame } from "../../lib/http2/mod.ts";
import { listen } from "../../lib/transport/node/mod.ts";
import { announce, tls } from "./flags.ts";

function upload(left: number): ChannelHandler {
  return {
    channelRead(context, frame) {
      if (!(frame instanceof Http2DataFrame)) return;
      left -= frame.content.length;
      if (!frame.endStream) return;
      context.writeAndFlush(new Http2HeadersFrame({ ":status": left === 0 ? 200 : 400 }, true));
    },
  };
}

const handler: ChannelHandler = {
  channelRead(context, frame) {
    const { headers } = frame as Http2HeadersFrame;
    const isUpload = headers.method() === "POST";
    const next = isUpload ? upload(Number(headers.get("content-length"))) : router;
    context.channel.pipeline.addLast(next).remove(handler);
    context.fireChannelRead(frame);
  },
};

announce((await listen({ handler, tls })).port);
