import { type FrameHead, hasFlag } from "../frames/frame_head.ts";
import {
  type Content,
  type FrameListener,
  parsePriorityUpdate,
  type TreePriority,
} from "../frames/frame_parser.ts";
import * as Type from "../frames/frame_type.ts";
import { Http2Error, Http2Exception, protocolError } from "../protocol/errors.ts";
import type { Head } from "../protocol/head.ts";
import { type SettingEntry, unknownOf } from "../protocol/settings.ts";
import {
  Http2GoAwayFrame,
  Http2PingFrame,
  Http2PriorityFrame,
  Http2SettingsAckFrame,
  Http2SettingsFrame,
  Http2WindowUpdateFrame,
} from "./control_frames.ts";
import { endsBlock } from "./header_reader.ts";
import { applyRemoteSettings, enforceLocalSettings, type Parts } from "./parts.ts";
import { Http2UnknownFrame } from "./stream_frames.ts";
import { SELF_DEPENDENCY, type StreamAcceptor, StreamReceiver } from "./stream_receiver.ts";

/** Hears of the input that concerns no stream of its own. */
export interface InputListener extends StreamAcceptor {
  /** A frame of the connection, already acted on. */
  onRead(frame: unknown): void;
}

/** Takes the peer's frames and hands each to the part that it concerns. */
export class Receiver implements FrameListener {
  readonly #parts: Parts;
  readonly #listener: InputListener;
  readonly #streams: StreamReceiver;
  /** Takes the fields of a block that goes on in CONTINUATION frames. */
  #onBlock: ((list: Head | null) => void) | null = null;

  constructor(parts: Parts, listener: InputListener) {
    this.#parts = parts;
    this.#listener = listener;
    this.#streams = new StreamReceiver(parts, listener);
  }

  onFrameHead(head: FrameHead): void {
    this.#parts.headerReader.checkOrder(head);
    if (this.#parts.settings.greeted) return;
    if (head.type === Type.SETTINGS && !hasFlag(head, Type.ACK)) return;
    const name = Type.frameName(head.type);
    throw protocolError(`The peer must begin with its own SETTINGS, got ${name}`);
  }

  onData(head: FrameHead, content: Content): void {
    this.#streams.data(head.streamId, head.length, content, hasFlag(head, Type.END_STREAM));
  }

  onHeaders(head: FrameHead, priority: TreePriority | null, fragment: Content): void {
    const { streamId } = head;
    const start = {
      streamId,
      endStream: hasFlag(head, Type.END_STREAM),
      padding: fragment.padding,
      dependsOnItself: priority?.dependency === streamId,
    };
    // A whole block, as nearly all are, needs no closure.
    if (endsBlock(head)) {
      this.#streams.headers(start, this.#parts.headerReader.finish(head, fragment));
    } else this.#beginBlock(head, fragment, this.#streams.headers.bind(this.#streams, start));
    if (priority !== null && !start.dependsOnItself) this.#showPriority(streamId, priority);
  }

  onPushPromise(head: FrameHead, promisedId: number, fragment: Content): void {
    const { streamId } = head;
    this.#beginBlock(
      head,
      fragment,
      (list) => this.#streams.promise(streamId, promisedId, list),
    );
  }

  onContinuation(head: FrameHead, fragment: Content): void {
    const { headerReader } = this.#parts;
    if (endsBlock(head)) this.#onBlock?.(headerReader.finish(head, fragment));
    else headerReader.add(head, fragment);
  }

  onPriority(head: FrameHead, priority: TreePriority): void {
    if (priority.dependency !== head.streamId) this.#showPriority(head.streamId, priority);
    else this.onStreamFault(head, Http2Error.PROTOCOL_ERROR, SELF_DEPENDENCY);
  }

  onReset(head: FrameHead, code: number): void {
    this.#streams.reset(head.streamId, code);
  }

  onSettings(_head: FrameHead, entries: SettingEntry[]): void {
    const { settings, writer, options } = this.#parts;
    settings.greet();
    const frame = new Http2SettingsFrame(applyRemoteSettings(this.#parts, entries));
    if (options.readControlFrames) frame.unknownSettings = unknownOf(entries);
    writer.settingsAck();
    this.#listener.onRead(frame);
  }

  onSettingsAck(): void {
    const { changes, onAcknowledged } = this.#parts.settings.acknowledge();
    enforceLocalSettings(this.#parts, changes);
    onAcknowledged?.(null);
    if (this.#showsControl()) this.#listener.onRead(new Http2SettingsAckFrame({ ...changes }));
  }

  onPing(_head: FrameHead, content: bigint, ack: boolean): void {
    if (!ack) this.#parts.writer.ping(content, true);
    else if (!this.#parts.pings.answered(content)) return;
    this.#listener.onRead(new Http2PingFrame(content, ack));
  }

  onGoAway(_head: FrameHead, lastStreamId: number, code: number, debugData: Uint8Array): void {
    const frame = new Http2GoAwayFrame(lastStreamId, code, debugData);
    this.#parts.shutdown.receive(frame, () => {
      for (const stream of this.#parts.streams.all()) stream.listener.onEvent(frame);
      this.#listener.onRead(frame);
    });
  }

  onWindowUpdate({ streamId }: FrameHead, increment: number): void {
    if (streamId === 0) this.#parts.scheduler.creditConnection(increment);
    else this.#streams.windowUpdate(streamId, increment);
    if (this.#showsControl()) {
      this.#listener.onRead(new Http2WindowUpdateFrame(streamId, increment));
    }
  }

  onExtension(head: FrameHead, payload: Uint8Array): void {
    if (head.type === Type.PRIORITY_UPDATE) {
      const { streamId, value } = parsePriorityUpdate(head, payload);
      this.#parts.priorities.takeUpdate(streamId, value);
    }
    const frame = new Http2UnknownFrame(head.type, head.flags, payload);
    if (head.streamId === 0) this.#listener.onRead(frame);
    else this.#parts.streams.get(head.streamId)?.listener.onRead(frame);
  }

  onStreamFault(head: FrameHead, code: number, message: string): void {
    // PRIORITY is checked in every state, and a finished stream can no longer be reset.
    if (head.type === Type.PRIORITY && this.#parts.streams.closed.hasFinished(head.streamId)) {
      throw new Http2Exception(code, message);
    }
    this.#streams.fault(head.streamId, code, message);
  }

  #beginBlock(head: FrameHead, fragment: Content, onBlock: (list: Head | null) => void): void {
    this.#onBlock = onBlock;
    this.onContinuation(head, fragment);
  }

  #showsControl(): boolean {
    return this.#parts.options.readControlFrames;
  }

  #showPriority(streamId: number, { dependency, weight, exclusive }: TreePriority): void {
    if (!this.#showsControl()) return;
    this.#listener.onRead(new Http2PriorityFrame(streamId, dependency, weight, exclusive));
  }
}
