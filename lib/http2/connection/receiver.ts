import type { FrameHead, FrameListener, Priority } from "../frames/frame_parser.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import { ACK, frameName, PRIORITY, SETTINGS } from "../frames/frame_type.ts";
import { Http2Error, Http2Exception, protocolError } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import type { SettingEntry } from "../protocol/settings.ts";
import {
  Http2GoAwayFrame,
  Http2PingFrame,
  Http2SettingsFrame,
  Http2UnknownFrame,
} from "./channel_frames.ts";
import type { ConnectionListener } from "./events.ts";
import { HeaderBlocks } from "./header_blocks.ts";
import type { Pings } from "./pings.ts";
import { type Scheduler, windowOverflow } from "./scheduler.ts";
import type { SettingsExchange } from "./settings_exchange.ts";
import type { Shared } from "./shared.ts";
import type { Shutdown } from "./shutdown.ts";
import { RESERVED } from "./stream.ts";
import type { StreamReceiver } from "./stream_receiver.ts";

/** A piece of a DATA frame that is at least this long is passed on rather than copied. */
const SPLIT_DATA_FROM = 2048;
const SELF_DEPENDENCY = "A stream cannot depend on itself";

/** The parts of a connection that frames are meant for. */
export interface Parts {
  readonly shared: Shared;
  readonly scheduler: Scheduler;
  readonly settings: SettingsExchange;
  readonly streamReceiver: StreamReceiver;
  readonly pings: Pings;
  readonly shutdown: Shutdown;
  readonly listener: ConnectionListener;
}

/** Reads the peer's frames and hands each to the part that it concerns. */
export class Receiver implements FrameListener {
  readonly reader: FrameReader = new FrameReader(this, SPLIT_DATA_FROM);
  readonly #parts: Parts;
  readonly #blocks: HeaderBlocks;
  /** What to do with a header block that CONTINUATION frames have yet to finish. */
  #onBlock: ((fields: Field[] | null) => void) | null = null;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#blocks = new HeaderBlocks(parts.shared);
  }

  /** Brings the reader and the decoder in line with our settings that are in force. */
  followSettings(): void {
    const { local } = this.#parts.shared;
    this.reader.maxFrameSize = local.maxFrameSize;
    this.#blocks.decoder.setMaxTableSize(local.headerTableSize);
  }

  onFrameHead(head: FrameHead): void {
    this.#blocks.checkOrder(head);
    if (this.#parts.settings.greeted || (head.type === SETTINGS && !(head.flags & ACK))) return;
    throw protocolError(`The peer must begin with its own SETTINGS, got ${frameName(head.type)}`);
  }

  onData(head: FrameHead, bytes: Uint8Array, start: number, end: number): void {
    this.#parts.streamReceiver.data(head, bytes, start, end);
  }

  onHeaders(
    head: FrameHead,
    priority: Priority | null,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): void {
    const fault = priority?.dependency === head.streamId ? SELF_DEPENDENCY : null;
    const fields = this.#blocks.add(head, bytes, start, end);
    if (fields === undefined) this.#awaitHeaders({ ...head }, fault);
    else this.#parts.streamReceiver.headers(head, fields, fault);
  }

  #awaitHeaders(head: FrameHead, fault: string | null): void {
    this.#onBlock = (fields) => this.#parts.streamReceiver.headers(head, fields, fault);
  }

  onPushPromise(head: FrameHead, id: number, bytes: Uint8Array, start: number, end: number): void {
    const { streamReceiver, settings } = this.#parts;
    const first = { ...head };
    this.#onBlock = (fields) =>
      streamReceiver.promise(first, id, fields, settings.advertised.enablePush);
    this.onContinuation(head, bytes, start, end);
  }

  onContinuation(head: FrameHead, bytes: Uint8Array, start: number, end: number): void {
    const fields = this.#blocks.add(head, bytes, start, end);
    if (fields !== undefined) this.#onBlock!(fields);
  }

  onPriority(head: FrameHead, { dependency }: Priority): void {
    if (dependency !== head.streamId) return;
    this.onStreamFault(head, Http2Error.PROTOCOL_ERROR, SELF_DEPENDENCY);
  }

  onReset(head: FrameHead, code: number): void {
    this.#parts.streamReceiver.reset(head, code);
  }

  onSettings(head: FrameHead, entries: SettingEntry[]): void {
    const { settings, listener } = this.#parts;
    if (!(head.flags & ACK)) {
      return listener.onRead(new Http2SettingsFrame(settings.received(entries)));
    }
    settings.acknowledged();
    this.followSettings();
  }

  onPing(head: FrameHead, content: bigint): void {
    const { shared, pings, listener } = this.#parts;
    const ack = (head.flags & ACK) !== 0;
    if (ack) pings.answered(content);
    else shared.writer.ping(content, true);
    listener.onRead(new Http2PingFrame(content, ack));
  }

  onGoAway(_: FrameHead, lastStreamId: number, code: number, debugData: Uint8Array): void {
    const { shutdown, listener } = this.#parts;
    shutdown.received(new Http2GoAwayFrame(lastStreamId, code, debugData), listener);
  }

  onWindowUpdate(head: FrameHead, increment: number): void {
    const { scheduler, streamReceiver } = this.#parts;
    if (head.streamId === 0) return scheduler.creditConnection(increment);
    const stream = streamReceiver.find(head);
    if (stream?.state === RESERVED && !stream.local) {
      throw protocolError(`Stream ${stream.id} is only reserved`);
    }
    if (stream === undefined || scheduler.credit(stream, increment)) return;
    const { code, message } = windowOverflow(stream.id);
    this.onStreamFault(head, code, message);
  }

  onUnknown({ type, flags, streamId }: FrameHead, payload: Uint8Array): void {
    const { shared, listener } = this.#parts;
    const target = streamId === 0 ? listener : shared.streams.get(streamId)?.listener;
    target?.onRead(new Http2UnknownFrame(type, flags, payload));
  }

  onStreamFault({ type, streamId }: FrameHead, code: number, message: string): void {
    const { shared, streamReceiver } = this.#parts;
    // PRIORITY is checked in every state, and a finished stream can no longer be reset.
    if (type === PRIORITY && shared.streams.hasFinished(streamId)) {
      throw new Http2Exception(code, message);
    }
    streamReceiver.fault(streamId, code, message);
  }
}
