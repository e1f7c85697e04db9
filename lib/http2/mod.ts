/**
 * HTTP/2 with no I/O inside: a multiplex codec with a channel for each stream, HPACK, and the codec
 * utilities. A transport joins a codec to a socket.
 *
 * @module
 */
export { Http2Error, Http2Exception, type Http2ExceptionOptions } from "./protocol/errors.ts";
export * as Http2CodecUtil from "./protocol/codec_util.ts";
export { Http2Headers, type Http2HeadersInit, type Http2HeaderValue } from "./protocol/headers.ts";
export type { Http2Limits } from "./protocol/limits.ts";
export type { Http2Settings } from "./protocol/settings.ts";
export type { Http2Priority } from "./protocol/priority.ts";
export {
  Http2DataFrame,
  Http2GoAwayFrame,
  Http2HeadersFrame,
  type Http2Logger,
  Http2PingFrame,
  Http2PriorityFrame,
  Http2ResetFrame,
  Http2SettingsAckFrame,
  Http2SettingsFrame,
  type Http2StreamFrame,
  type Http2Transport,
  Http2UnknownFrame,
  Http2WindowUpdateFrame,
  type WriteCallback,
} from "./connection/mod.ts";
export { HpackDecoder, HpackEncoder } from "./hpack/hpack.ts";
export { frameLogger } from "./multiplex/frame_logger.ts";
export { Http2MultiplexCodec, type Http2Options } from "./multiplex/codec.ts";
export { Http2StreamChannelBootstrap } from "./multiplex/bootstrap.ts";
export type {
  Channel,
  ChannelConfig,
  ChannelHandler,
  ChannelHandlerContext,
  ChannelOutbound,
  ChannelPipeline,
  Http2Connection,
  Http2StreamChannel,
  Http2StreamHandler,
} from "./multiplex/channel.ts";
