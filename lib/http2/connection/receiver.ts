import { type Frame, type FrameListener, readPing } from "../frames/frame_parser.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import * as Type from "../frames/frame_type.ts";
import { readSettings } from "../frames/settings_payload.ts";
import { Http2Error, Http2Exception, refusePeer } from "../protocol/errors.ts";
import { Http2GoAwayFrame, Http2PingFrame, Http2UnknownFrame } from "./channel_frames.ts";
import { HeaderBlocks } from "./header_blocks.ts";
import type { Pings } from "./pings.ts";
import { type Scheduler, WINDOW_OVERFLOW } from "./scheduler.ts";
import type { SettingsExchange } from "./settings_exchange.ts";
import type { Shared } from "./shared.ts";
import type { Shutdown } from "./shutdown.ts";
import { SELF_DEPENDENCY, type StreamReceiver } from "./stream_receiver.ts";

/** A piece of a DATA frame that is at least this long is passed on rather than copied. */
const SPLIT_DATA_FROM = 2048;

/** The parts of a connection that frames are meant for. */
export interface Parts extends Shared {
  readonly scheduler: Scheduler;
  readonly settings: SettingsExchange;
  readonly streamReceiver: StreamReceiver;
  readonly pings: Pings;
  readonly shutdown: Shutdown;
}

/** Reads the peer's frames and hands each to the part that it concerns. */
export class Receiver implements FrameListener {
  readonly reader: FrameReader = new FrameReader(this, SPLIT_DATA_FROM);
  readonly #parts: Parts;
  readonly #blocks: HeaderBlocks;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#blocks = new HeaderBlocks(parts, parts.streamReceiver);
  }

  /** Brings the reader and the decoder in line with our settings that are in force. */
  followSettings(): void {
    const { local } = this.#parts;
    this.reader.maxFrameSize = local.maxFrameSize;
    this.#blocks.decoder.setMaxTableSize(local.headerTableSize);
  }

  onFrameHead(frame: Frame): void {
    this.#blocks.checkOrder(frame);
    if (this.#parts.greeted || (frame.type === Type.SETTINGS && !(frame.flags & Type.ACK))) return;
    refusePeer(`The peer must begin with its own SETTINGS, got ${Type.frameName(frame.type)}`);
  }

  onFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    if (frame.type === Type.DATA) this.#parts.streamReceiver.data(frame, bytes, start, end);
    else if (Type.hasBlock(frame.type)) this.#blocks.add(frame, bytes, start, end);
    else this.#onRareFrame(frame, bytes, start, end);
  }

  onStreamFault({ type, streamId }: Frame, code: number, message: string): void {
    const { streams, streamReceiver } = this.#parts;
    // PRIORITY is checked in every state, and a finished stream can no longer be reset.
    if (type === Type.PRIORITY && streams.hasFinished(streamId)) {
      throw new Http2Exception(code, message);
    }
    streamReceiver.fault(streamId, code, message);
  }

  #onRareFrame(frame: Frame, bytes: Uint8Array, start: number, end: number): void {
    const { streams, writer, listener, scheduler, settings, streamReceiver, pings, shutdown } =
      this.#parts;
    const { type, flags, streamId, value, code } = frame;
    const ack = (flags & Type.ACK) !== 0;
    switch (type) {
      case Type.PRIORITY:
        if (value !== streamId) return;
        return this.onStreamFault(frame, Http2Error.PROTOCOL_ERROR, SELF_DEPENDENCY);
      case Type.RST_STREAM:
        return streamReceiver.reset(frame);
      case Type.SETTINGS:
        if (!ack) return settings.received(readSettings(bytes, start, end));
        settings.acknowledged();
        return this.followSettings();
      case Type.PING: {
        const content = readPing(bytes, end);
        if (ack) pings.answered(content);
        else writer.ping(content, true);
        return listener.onRead(new Http2PingFrame(content, ack));
      }
      case Type.GOAWAY:
        return shutdown.received(new Http2GoAwayFrame(value, code, bytes.subarray(start, end)));
      case Type.WINDOW_UPDATE: {
        if (streamId === 0) return scheduler.creditConnection(value);
        const stream = streamReceiver.find(frame);
        if (!stream || scheduler.credit(stream, value)) return;
        return streamReceiver.fault(streamId, Http2Error.FLOW_CONTROL_ERROR, WINDOW_OVERFLOW);
      }
    }
    const target = streamId === 0 ? listener : streams.get(streamId)?.listener;
    target?.onRead(new Http2UnknownFrame(type, flags, bytes.subarray(start, end)));
  }
}
