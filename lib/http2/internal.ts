// What the layers above the engine use of it besides its entry. None of this is public.
export { HTTP_UPGRADE_PROTOCOL_NAME, TLS_UPGRADE_PROTOCOL_NAME } from "./protocol/codec_util.ts";
export { cancellation, exceeds, protocolError, quote } from "./protocol/errors.ts";
export { Field } from "./protocol/field.ts";
export { snapshot, wrapFields } from "./protocol/headers.ts";
export { resolveLimits, resolveSettings } from "./protocol/limits.ts";
export { ByteCollector, copy, NO_BYTES } from "./frames/byte_collector.ts";
export { markCutShort } from "./multiplex/stream_channel.ts";
