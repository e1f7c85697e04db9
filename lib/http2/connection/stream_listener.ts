import type { Http2StreamFrame } from "./stream_frames.ts";

/** Hears how a write ended: null once its frame has left for the transport, or why it never will. */
export type WriteCallback = (error: Error | null) => void;

/** How the peer's side of a stream ended, which decides what becomes of its unread frames. */
export type StreamEnd =
  /** The peer reset it. What arrived is still worth reading. */
  | "reset"
  /** Otherwise, all of it arrived. */
  | "whole"
  /** The connection was lost before that. What arrived is still worth reading. */
  | "cutOff"
  /** We gave it up, or the peer broke a rule. Nothing more should be read. */
  | "dropped";

/** Hears of one stream. Its methods may call back into the connection. */
export interface StreamListener {
  onRead(frame: Http2StreamFrame): void;
  /** A reset or a GOAWAY, which does not wait behind frames. */
  onEvent(event: unknown): void;
  /** Runs a write's callback. */
  onSettled(callback: WriteCallback, error: Error | null): void;
  /** The waiting writes hold less than before. */
  onSent(): void;
  onClosed(end: StreamEnd): void;
  /** Whether the application has read all that has come, and asks for more. */
  wantsInput(): boolean;
}
