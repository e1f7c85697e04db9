// The frames that the connection's own pipeline reads and writes.
import { NO_BYTES } from "../frames/byte_collector.ts";
import type { Http2Settings } from "../protocol/settings.ts";

/** A notice that its sender is closing the connection. */
export class Http2GoAwayFrame {
  /**
   * The receiver's streams above this id were not processed, and the others go on. In a write the
   * codec names the last stream that it accepted instead, unless this is 2^31-1, which only warns.
   */
  readonly lastStreamId: number;
  /** One of `Http2Error`, or a code of the sender's own. */
  readonly errorCode: number;
  /** Debug data. */
  readonly content: Uint8Array;

  /** Creates the frame. */
  constructor(lastStreamId: number, errorCode: number, content: Uint8Array = NO_BYTES) {
    this.lastStreamId = lastStreamId;
    this.errorCode = errorCode;
    this.content = content;
  }
}

/** A change of settings. One that is read has already been applied and acknowledged. */
export class Http2SettingsFrame {
  /** The settings that the frame names. */
  readonly settings: Partial<Http2Settings>;
  /** Settings of extensions, by id. They are read only with the option `readControlFrames`. */
  unknownSettings?: ReadonlyMap<number, number>;

  /** Creates the frame. */
  constructor(settings: Partial<Http2Settings>) {
    this.settings = settings;
  }
}

/** A PING, or the answer to one. The codec answers the peer's by itself. */
export class Http2PingFrame {
  /** Its eight bytes, as an unsigned number. */
  readonly content: bigint;
  /** Whether it is an answer. */
  readonly ack: boolean;

  /** Creates the frame. */
  constructor(content: bigint, ack = false) {
    this.content = content;
    this.ack = ack;
  }
}

/** The peer's acknowledgement of our SETTINGS. It is read only with `readControlFrames`. */
export class Http2SettingsAckFrame {
  /** The settings that are now in force. */
  readonly settings: Partial<Http2Settings>;

  /** Creates the notice. */
  constructor(settings: Partial<Http2Settings>) {
    this.settings = settings;
  }
}

/** Credit from the peer, already applied. It is read only with `readControlFrames`. */
export class Http2WindowUpdateFrame {
  /** The stream, or 0 for the connection. */
  readonly streamId: number;
  /** How many more bytes may be sent. */
  readonly windowSizeIncrement: number;

  /** Creates the notice. */
  constructor(streamId: number, windowSizeIncrement: number) {
    this.streamId = streamId;
    this.windowSizeIncrement = windowSizeIncrement;
  }
}

/**
 * A place in RFC 7540's priority tree, from PRIORITY or HEADERS. It is not obeyed, and is read
 * only with `readControlFrames`.
 */
export class Http2PriorityFrame {
  /** The stream, which need not be open. */
  readonly streamId: number;
  /** The stream that it depends on, or 0. */
  readonly streamDependency: number;
  /** From 1 to 256. */
  readonly weight: number;
  /** Whether it becomes the only stream that depends on that one. */
  readonly exclusive: boolean;

  /** Creates the notice. */
  constructor(streamId: number, streamDependency: number, weight: number, exclusive: boolean) {
    this.streamId = streamId;
    this.streamDependency = streamDependency;
    this.weight = weight;
    this.exclusive = exclusive;
  }
}
