// All that multiplex/ may use of this folder.
export { Connection, type ConnectionListener, type ConnectionOptions } from "./connection.ts";
export * from "./control_frames.ts";
export type { StreamEnd, StreamListener, WriteCallback } from "./stream_listener.ts";
export type { StreamControl } from "./stream_control.ts";
export * from "./stream_frames.ts";
export type { Http2Logger, Http2Transport } from "./transport.ts";
