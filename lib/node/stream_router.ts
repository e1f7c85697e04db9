import type {
  ChannelHandler,
  ChannelHandlerContext,
  Http2HeadersFrame,
  Http2StreamChannel,
  Http2StreamHandler,
} from "../http2/mod.ts";

/** Not gRPC-Web, which is a protocol of its own and so is left to `fetch`. */
const GRPC_TYPE = /^application\/grpc($|[\s+;])/i;

/** Sets up a channel with a handler of either form, as a codec does. */
export function setUp(
  handler: Http2StreamHandler,
  channel: Http2StreamChannel,
): ChannelHandler | void {
  return typeof handler === "function" ? handler(channel) : handler;
}

/** A handler that gives each stream to `grpc` or to `fetch`, by the content type of its request. */
export function routeStreams(fetch: Http2StreamHandler, grpc: Http2StreamHandler): ChannelHandler {
  const router: ChannelHandler = {
    // A request's first frame is always its head.
    channelRead(context: ChannelHandlerContext, head: Http2HeadersFrame): void {
      const { channel } = context;
      const isGrpc = GRPC_TYPE.test(head.headers.get("content-type") ?? "");
      const own = setUp(isGrpc ? grpc : fetch, channel);
      // An arrow function that ends in `addLast` returns the pipeline without meaning to.
      if (own && (own as unknown) !== channel.pipeline) channel.pipeline.addLast(own);
      channel.pipeline.remove(router);
      context.fireChannelActive();
      context.fireChannelRead(head);
    },
  };
  return router;
}
