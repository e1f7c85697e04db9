import { type Frame, type FrameListener, readPing } from "../frames/frame_parser.ts";
import * as Type from "../frames/frame_type.ts";
import { readSettings } from "../frames/settings_payload.ts";
import { MAX_INITIAL_WINDOW_SIZE } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, refusePeer } from "../protocol/errors.ts";
import { Http2GoAwayFrame, Http2PingFrame, Http2UnknownFrame } from "./channel_frames.ts";
import { HeaderBlocks } from "./header_blocks.ts";
import type { Parts } from "./parts.ts";
import { credit, WINDOW_OVERFLOW } from "./scheduler.ts";
import { receiveSettings, receiveSettingsAck } from "./settings_exchange.ts";
import { receiveGoAway } from "./shutdown.ts";
import {
  faultStream,
  findStream,
  receiveData,
  receiveReset,
  SELF_DEPENDENCY,
} from "./stream_receiver.ts";

/** Reads the peer's frames and hands each to the part that it concerns. */
export class Receiver implements FrameListener {
  readonly #parts: Parts;
  readonly #blocks: HeaderBlocks;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#blocks = new HeaderBlocks(parts);
  }

  onFrameHead(frame: Frame): void {
    this.#blocks.checkOrder(frame);
    if (this.#parts.greeted || (frame.type === Type.SETTINGS && !(frame.flags & Type.ACK))) return;
    refusePeer(`The peer must begin with its own SETTINGS, got ${Type.frameName(frame.type)}`);
  }

  onFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    if (frame.type === Type.DATA) receiveData(this.#parts, frame, bytes, start, end);
    else if (Type.hasBlock(frame.type)) this.#blocks.add(frame, bytes, start, end);
    else this.#onRareFrame(frame, bytes, start, end);
  }

  onStreamFault({ type, streamId }: Frame, code: number, message: string): void {
    // PRIORITY is checked in every state, and a finished stream can no longer be reset.
    if (type === Type.PRIORITY && this.#parts.streams.hasFinished(streamId)) {
      throw new Http2Exception(code, message);
    }
    faultStream(this.#parts, streamId, code, message);
  }

  #onRareFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    const parts = this.#parts;
    const { streams, writer, listener, pings } = parts;
    const { type, flags, streamId, value, code } = frame;
    const ack = (flags & Type.ACK) !== 0;
    switch (type) {
      case Type.PRIORITY:
        if (value !== streamId) return;
        return this.onStreamFault(frame, Http2Error.PROTOCOL_ERROR, SELF_DEPENDENCY);
      case Type.RST_STREAM:
        return receiveReset(parts, frame);
      case Type.SETTINGS:
        return ack
          ? receiveSettingsAck(parts)
          : receiveSettings(parts, readSettings(bytes, start, end));
      case Type.PING: {
        const content = readPing(bytes, end);
        if (ack) pings.answered(content);
        else writer.ping(content, true);
        return listener.onRead(new Http2PingFrame(content, ack));
      }
      case Type.GOAWAY:
        return receiveGoAway(parts, new Http2GoAwayFrame(value, code, bytes.subarray(start, end)));
      case Type.WINDOW_UPDATE: {
        if (streamId === 0) return credit(parts, value);
        const stream = findStream(parts, frame);
        if (!stream) return;
        if (stream.windowSize + value <= MAX_INITIAL_WINDOW_SIZE) {
          return credit(parts, value, stream);
        }
        return faultStream(parts, streamId, Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
      }
    }
    const target = streamId === 0 ? listener : streams.get(streamId)?.listener;
    target?.onRead(new Http2UnknownFrame(type, flags, bytes.subarray(start, end)));
  }
}
