import { LinkedQueue } from "../../queues/linked_queue.ts";
import { MAX_CONCURRENT_STREAMS, SMALLEST_MAX_CONCURRENT_STREAMS } from "../protocol/codec_util.ts";
import { protocolError } from "../protocol/errors.ts";
import { type Http2Settings, PROTOCOL_DEFAULTS } from "../protocol/settings.ts";
import type { WriteCallback } from "./stream_listener.ts";

type Changes = Partial<Http2Settings>;

/** A SETTINGS frame of ours that awaits its ACK. */
interface Proposal {
  readonly changes: Changes;
  readonly sentAt: number;
  readonly onAcknowledged: WriteCallback | undefined;
}

/** The settings of both sides: ours, which take effect at their ACK, and the peer's. */
export class SettingsExchange {
  readonly #server: boolean;
  readonly #local: Http2Settings;
  readonly #advertised: Http2Settings;
  readonly #remote: Http2Settings;
  readonly #unacknowledged = new LinkedQueue<Proposal>();
  #greeted = false;

  constructor(server: boolean, first: Changes) {
    this.#server = server;
    this.#advertised = { ...PROTOCOL_DEFAULTS, enablePush: !server };
    // This limit guards our memory, and so holds from the first byte.
    const { maxHeaderListSize = PROTOCOL_DEFAULTS.maxHeaderListSize } = first;
    this.#local = { ...this.#advertised, maxHeaderListSize };
    this.#remote = { ...PROTOCOL_DEFAULTS, enablePush: server };
    if (!server) this.#remote.maxConcurrentStreams = SMALLEST_MAX_CONCURRENT_STREAMS;
  }

  /** Our settings that are in force. Like the next two, it is one object that changes. */
  get local(): Readonly<Http2Settings> {
    return this.#local;
  }

  /** Our settings as they will be once every change is acknowledged. */
  get advertised(): Readonly<Http2Settings> {
    return this.#advertised;
  }

  get remote(): Readonly<Http2Settings> {
    return this.#remote;
  }

  /** Whether the peer's first SETTINGS frame has come. */
  get greeted(): boolean {
    return this.#greeted;
  }

  /** When the oldest unacknowledged change was made, or Infinity. */
  get waitingSince(): number {
    return this.#unacknowledged.peek()?.sentAt ?? Infinity;
  }

  /** Notes a change of ours, which the caller then sends. One that is forbidden throws. */
  propose(changes: Changes, now: number, onAcknowledged?: WriteCallback): void {
    const fault = changeFault(this.#server, this.#advertised, changes);
    if (fault !== null) throw new TypeError(fault);
    Object.assign(this.#advertised, changes);
    // This limit cannot wait for a peer that may never acknowledge it.
    this.#local.maxConcurrentStreams = this.#advertised.maxConcurrentStreams;
    this.#unacknowledged.offer({ changes, sentAt: now, onAcknowledged });
  }

  /** Takes the peer's ACK, and gives what it answers, for the caller to enforce. */
  acknowledge(): Proposal {
    const proposal = this.#unacknowledged.poll();
    if (!proposal) throw protocolError("The peer acknowledged SETTINGS that we never sent");
    return proposal;
  }

  enforce(changes: Changes): void {
    const { maxConcurrentStreams } = this.#local;
    Object.assign(this.#local, changes, { maxConcurrentStreams });
  }

  /** Notes the peer's first SETTINGS: the limit that a client assumed gives way to theirs, or none. */
  greet(): void {
    if (!this.#greeted && !this.#server) this.#remote.maxConcurrentStreams = MAX_CONCURRENT_STREAMS;
    this.#greeted = true;
  }

  accept(changes: Changes): void {
    const fault = changeFault(!this.#server, this.#remote, changes);
    if (fault !== null) throw protocolError(fault);
    Object.assign(this.#remote, changes);
  }

  fail(error: Error): void {
    this.#unacknowledged.drain(({ onAcknowledged }) => onAcknowledged?.(error));
  }
}

/** What forbids a change to the settings of an endpoint, or null. */
function changeFault(server: boolean, before: Http2Settings, changes: Changes): string | null {
  if (server && changes.enablePush) return "Only a client can set enablePush";
  if (before.enableConnectProtocol && changes.enableConnectProtocol === false) {
    return "enableConnectProtocol cannot be turned off again";
  }
  return null;
}
