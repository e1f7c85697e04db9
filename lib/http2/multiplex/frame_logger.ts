import { checkFunction } from "../../internal/arguments.ts";
import type { Http2Logger } from "../connection/mod.ts";
import { ByteCollector } from "../frames/byte_collector.ts";
import { type FrameHead, hasFlag } from "../frames/frame_head.ts";
import {
  type Content,
  type FrameListener,
  parsePriorityUpdate,
  type TreePriority,
} from "../frames/frame_parser.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import * as Type from "../frames/frame_type.ts";
import { FieldDecoder } from "../hpack/field_decoder.ts";
import {
  connectionPrefaceBuf,
  DEFAULT_HEADER_TABLE_SIZE,
  MAX_FRAME_SIZE_UPPER_BOUND,
} from "../protocol/codec_util.ts";
import { errorName, quote } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import { fromEntries, type SettingEntry } from "../protocol/settings.ts";

const SECRET_NAME = /authorization|cookie|token|secret|password|session|signature|api-?key/i;
const URL_NAME = /^(:path|:authority|referer|(content-)?location)$/;
/** Bounds what one block or table can make the log hold or print. */
const LARGEST_LIST = 1_048_576;
const LONGEST_TEXT = 200;

function showUrl(url: string): string {
  const end = url.search(/[?#]/) + 1 || url.length;
  const shown = quote(
    url.slice(0, end).replace(/^([^/]*\/\/)?[^/]*@/, "$1<masked>@"),
    LONGEST_TEXT,
  );
  return end < url.length ? `${shown} <query masked>` : shown;
}

function showValue({ name, value, sensitive }: Field): string {
  if (sensitive || SECRET_NAME.test(name)) return `<masked, ${value.length} bytes>`;
  return URL_NAME.test(name) ? showUrl(value) : quote(value, LONGEST_TEXT);
}

function showField(field: Field): string {
  return `\n    ${field.kind === "bad-name" ? quote(field.name) : field.name}: ${showValue(field)}`;
}

function showPadding({ padding }: Content): string {
  return padding > 0 ? ` padding=${padding}` : "";
}

function showEnd(head: FrameHead): string {
  return hasFlag(head, Type.END_STREAM) ? " END_STREAM" : "";
}

/** Describes the frames of one direction. It decodes them itself, apart from the connection. */
class FrameDescriber implements FrameListener {
  readonly #log: (text: string) => void;
  readonly #decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  readonly #fragments = new ByteCollector();

  constructor(log: (text: string) => void) {
    this.#log = log;
    this.#decoder.setMaxTableSize(LARGEST_LIST);
  }

  onFrameHead(): void {}

  onData(head: FrameHead, content: Content): void {
    this.#show(head, showPadding(content) + showEnd(head));
  }

  onHeaders(head: FrameHead, _priority: TreePriority | null, fragment: Content): void {
    this.#show(head, showPadding(fragment) + showEnd(head) + this.#showBlock(head, fragment));
  }

  onPushPromise(head: FrameHead, promisedId: number, fragment: Content): void {
    const fields = this.#showBlock(head, fragment);
    this.#show(head, `${showPadding(fragment)} promised=${promisedId}${fields}`);
  }

  onContinuation(head: FrameHead, fragment: Content): void {
    this.#show(head, this.#showBlock(head, fragment));
  }

  onPriority(head: FrameHead, { dependency, weight }: TreePriority): void {
    this.#show(head, ` after=${dependency} weight=${weight}`);
  }

  onReset(head: FrameHead, code: number): void {
    this.#show(head, ` ${errorName(code)}`);
  }

  onSettings(head: FrameHead, entries: SettingEntry[]): void {
    const settings = Object.entries(fromEntries(entries));
    this.#show(head, settings.map(([name, value]) => ` ${name}=${value}`).join(""));
  }

  onSettingsAck(head: FrameHead): void {
    this.#show(head, " ACK");
  }

  onPing(head: FrameHead, content: bigint, ack: boolean): void {
    this.#show(head, `${ack ? " ACK" : ""} content=0x${content.toString(16)}`);
  }

  onGoAway(head: FrameHead, lastStreamId: number, code: number, debugData: Uint8Array): void {
    const text = quote(new TextDecoder().decode(debugData), LONGEST_TEXT);
    this.#show(head, ` last=${lastStreamId} ${errorName(code)} ${text}`);
  }

  onWindowUpdate(head: FrameHead, increment: number): void {
    this.#show(head, ` increment=${increment}`);
  }

  onExtension(head: FrameHead, payload: Uint8Array): void {
    if (head.type !== Type.PRIORITY_UPDATE) {
      return this.#show(head, ` flags=0x${head.flags.toString(16)}`);
    }
    const { streamId, value } = parsePriorityUpdate(head, payload);
    this.#show(head, ` for=${streamId} ${quote(value, LONGEST_TEXT)}`);
  }

  onStreamFault(head: FrameHead, _code: number, message: string): void {
    this.#log(`malformed frame on stream ${head.streamId}: ${message}`);
  }

  #show({ type, streamId, length }: FrameHead, details: string): void {
    this.#log(`${Type.frameName(type)} stream=${streamId} length=${length}${details}`);
  }

  /** A block's fields, at its last fragment. */
  #showBlock(head: FrameHead, { bytes, start, end }: Content): string {
    this.#fragments.append(bytes, start, end, LARGEST_LIST);
    if (!hasFlag(head, Type.END_HEADERS)) return "";
    const block = this.#fragments.take();
    const fields = this.#decoder.decode(block, 0, block.length, LARGEST_LIST);
    return fields?.map(showField).join("") ?? " <too many fields to show>";
  }
}

/** Takes the bytes of one direction, of which the first `skip` are no frames. */
function watch(log: (text: string) => void, skip: number): (bytes: Uint8Array) => void {
  const limit = { maxFrameSize: MAX_FRAME_SIZE_UPPER_BOUND };
  const reader = new FrameReader(new FrameDescriber(log), limit);
  return (bytes) => {
    const at = Math.min(skip, bytes.length);
    skip -= at;
    try {
      reader.read(bytes, at);
    } catch (error) {
      reader.stop();
      log(`unreadable from here on: ${(error as Error).message}`);
    }
  };
}

/**
 * Makes the `logger` option: one entry for each frame, with its connection's number and `<` for
 * inbound or `>` for outbound. Bodies are left out. Credentials, cookies, query strings and fields
 * marked sensitive are masked.
 *
 * ```ts
 * import { frameLogger, Http2MultiplexCodec } from "@netloom/core/http2";
 *
 * new Http2MultiplexCodec({ server: false, logger: frameLogger(console.log) });
 * ```
 */
export function frameLogger(log: (entry: string) => void = console.error): Http2Logger {
  checkFunction("log", log);
  let connections = 0;
  return (server) => {
    const label = `${server ? "server" : "client"} ${++connections}`;
    const preface = connectionPrefaceBuf().length;
    const read = watch((text) => log(`${label} < ${text}`), server ? preface : 0);
    const written = watch((text) => log(`${label} > ${text}`), server ? 0 : preface);
    return (outbound, bytes) => (outbound ? written : read)(bytes);
  };
}
