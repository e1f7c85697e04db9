import { type Frame, type FrameListener, readPing } from "../frames/frame_parser.ts";
import * as Type from "../frames/frame_type.ts";
import { readSettings } from "../frames/settings_payload.ts";
import { MAX_INITIAL_WINDOW_SIZE } from "../protocol/codec_util.ts";
import { Http2Error, Http2Exception, refusePeer } from "../protocol/errors.ts";
import { Http2GoAwayFrame, Http2PingFrame, Http2UnknownFrame } from "./channel_frames.ts";
import { HeaderBlocks } from "./header_blocks.ts";
import { credit, WINDOW_OVERFLOW } from "./scheduler.ts";
import { receiveSettings, receiveSettingsAck } from "./settings_exchange.ts";
import type { Shared } from "./shared.ts";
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
  readonly #shared: Shared;
  readonly #blocks: HeaderBlocks;

  constructor(shared: Shared) {
    this.#shared = shared;
    this.#blocks = new HeaderBlocks(shared);
  }

  onFrameHead(frame: Frame): void {
    this.#blocks.checkOrder(frame);
    if (this.#shared.greeted || (frame.type === Type.SETTINGS && !(frame.flags & Type.ACK))) return;
    refusePeer(`The peer must begin with its own SETTINGS, got ${Type.frameName(frame.type)}`);
  }

  onFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    if (frame.type === Type.DATA) receiveData(this.#shared, frame, bytes, start, end);
    else if (Type.hasBlock(frame.type)) this.#blocks.add(frame, bytes, start, end);
    else this.#onRareFrame(frame, bytes, start, end);
  }

  onStreamFault(frame: Frame, code: number, message: string): void {
    // PRIORITY is checked in every state, and a finished stream can no longer be reset.
    if (frame.type === Type.PRIORITY && this.#shared.streams.hasFinished(frame.streamId)) {
      throw new Http2Exception(code, message);
    }
    faultStream(this.#shared, frame.streamId, code, message);
  }

  #onRareFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    const shared = this.#shared;
    const { streamId, value } = frame;
    const ack = (frame.flags & Type.ACK) !== 0;
    switch (frame.type) {
      case Type.PRIORITY:
        if (value !== streamId) return;
        return this.onStreamFault(frame, Http2Error.PROTOCOL_ERROR, SELF_DEPENDENCY);
      case Type.RST_STREAM:
        return receiveReset(shared, frame);
      case Type.SETTINGS:
        return ack
          ? receiveSettingsAck(shared)
          : receiveSettings(shared, readSettings(bytes, start, end));
      case Type.PING: {
        const content = readPing(bytes, end);
        if (ack) shared.pings.answered(content);
        else shared.writer.ping(content, true);
        return shared.listener.onRead(new Http2PingFrame(content, ack));
      }
      case Type.GOAWAY: {
        const debugData = bytes.subarray(start, end);
        return receiveGoAway(shared, new Http2GoAwayFrame(value, frame.code, debugData));
      }
      case Type.WINDOW_UPDATE: {
        if (streamId === 0) return credit(shared, value);
        const stream = findStream(shared, frame);
        if (!stream) return;
        if (stream.windowSize + value <= MAX_INITIAL_WINDOW_SIZE) {
          return credit(shared, value, stream);
        }
        return faultStream(shared, streamId, Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
      }
    }
    const target = streamId === 0 ? shared.listener : shared.streams.get(streamId)?.listener;
    target?.onRead(new Http2UnknownFrame(frame.type, frame.flags, bytes.subarray(start, end)));
  }
}
