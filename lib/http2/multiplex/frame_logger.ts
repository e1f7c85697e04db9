import { checkFunction } from "../../bytes/arguments.ts";
import type { Http2Logger } from "../connection/events.ts";
import { ByteCollector } from "../frames/byte_collector.ts";
import type { FrameHead, FrameListener } from "../frames/frame_parser.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import * as frame from "../frames/frame_type.ts";
import { FieldDecoder } from "../hpack/field_decoder.ts";
import {
  connectionPrefaceBuf,
  DEFAULT_HEADER_TABLE_SIZE,
  MAX_FRAME_SIZE_UPPER_BOUND,
} from "../protocol/codec_util.ts";
import { errorName, quote } from "../protocol/errors.ts";
import type { Field } from "../protocol/field.ts";
import * as Kind from "../protocol/field_kind.ts";
import { fromEntries } from "../protocol/settings.ts";

const SECRET_NAME = /authorization|cookie|token|secret|password|session|signature|api-?key/i;
const URL_NAME = /^(:path|:authority|referer|(content-)?location)$/;
/** Bounds what one block or table can make the log hold or print. */
const LARGEST_LIST = 1_048_576;

function showUrl(url: string): string {
  const end = url.search(/[?#]/) + 1 || url.length;
  const shown = quote(url.slice(0, end).replace(/^([^/]*\/\/)?[^/]*@/, "$1<masked>@"), 200);
  return end < url.length ? `${shown} <query masked>` : shown;
}

function showField({ name, value, sensitive, kind }: Field): string {
  const shown = sensitive || SECRET_NAME.test(name)
    ? `<masked, ${value.length} bytes>`
    : URL_NAME.test(name)
    ? showUrl(value)
    : quote(value, 200);
  return `\n    ${kind === Kind.BAD_NAME ? quote(name) : name}: ${shown}`;
}

/** Describes the frames of one direction. It decodes them itself, apart from the connection. */
function describeFrames(log: (text: string) => void): FrameListener {
  const decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  decoder.setMaxTableSize(LARGEST_LIST);
  const fragments = new ByteCollector();
  const line = ({ type, streamId, length, flags, padding }: FrameHead, details = ""): void => {
    const ends = type <= frame.HEADERS && flags & frame.END_STREAM ? " END_STREAM" : "";
    const acks = (type === frame.SETTINGS || type === frame.PING) && flags & frame.ACK
      ? " ACK"
      : "";
    const padded = padding > 0 ? ` padding=${padding}` : "";
    log(
      `${
        frame.frameName(type)
      } stream=${streamId} length=${length}${padded}${ends}${acks}${details}`,
    );
  };
  const block = (
    head: FrameHead,
    bytes: Uint8Array,
    start: number,
    end: number,
    note = "",
  ): void => {
    fragments.append(bytes, start, end, LARGEST_LIST);
    if (!(head.flags & frame.END_HEADERS)) return line(head, note);
    const whole = fragments.take();
    const fields = decoder.decode(whole, 0, whole.length, LARGEST_LIST);
    line(head, note + (fields?.map(showField).join("") ?? " <too many fields to show>"));
  };
  return {
    onFrameHead() {},
    onData: (head) => line(head),
    onHeaders: (head, _, bytes, start, end) => block(head, bytes, start, end),
    onPushPromise: (head, id, bytes, start, end) =>
      block(head, bytes, start, end, ` promised=${id}`),
    onContinuation: block,
    onPriority: (head, { dependency, weight }) =>
      line(head, ` after=${dependency} weight=${weight}`),
    onReset: (head, code) => line(head, ` ${errorName(code)}`),
    onSettings: (head, entries) =>
      line(head, Object.entries(fromEntries(entries)).map((pair) => ` ${pair.join("=")}`).join("")),
    onPing: (head, content) => line(head, ` content=0x${content.toString(16)}`),
    onGoAway: (head, last, code, data) =>
      line(head, ` last=${last} ${errorName(code)} ${quote(new TextDecoder().decode(data), 200)}`),
    onWindowUpdate: (head, increment) => line(head, ` increment=${increment}`),
    onUnknown: (head) => line(head, ` flags=0x${head.flags.toString(16)}`),
    onStreamFault: ({ streamId }, _, message) =>
      log(`malformed frame on stream ${streamId}: ${message}`),
  };
}

function watch(log: (text: string) => void, skip: number): (bytes: Uint8Array) => void {
  const reader = new FrameReader(describeFrames(log));
  reader.maxFrameSize = MAX_FRAME_SIZE_UPPER_BOUND;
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
