import { checkFunction } from "../../internal/arguments.ts";
import type { Http2Logger } from "../connection/events.ts";
import { ByteCollector } from "../frames/byte_collector.ts";
import { type Frame, readPing } from "../frames/frame_parser.ts";
import { FrameReader } from "../frames/frame_reader.ts";
import * as Type from "../frames/frame_type.ts";
import { readSettings } from "../frames/settings_payload.ts";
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

function showField(field: Field): string {
  const { name, value } = field;
  const shown = field.sensitive || SECRET_NAME.test(name)
    ? `<masked, ${value.length} bytes>`
    : URL_NAME.test(name)
    ? showUrl(value)
    : quote(value, 200);
  return `\n    ${field.kind === Kind.BAD_NAME ? quote(name) : name}: ${shown}`;
}

/** What a frame has besides a header block. */
function showDetails(frame: Frame, bytes: Uint8Array, start: number, end: number): string {
  const ack = frame.flags & Type.ACK ? " ACK" : "";
  switch (frame.type) {
    case Type.DATA:
    case Type.HEADERS:
      return frame.flags & Type.END_STREAM ? " END_STREAM" : "";
    case Type.PRIORITY:
      return ` after=${frame.value} weight=${bytes[end - 1] + 1}`;
    case Type.RST_STREAM:
      return ` ${errorName(frame.code)}`;
    case Type.SETTINGS: {
      const settings = Object.entries(fromEntries(readSettings(bytes, start, end)));
      return ack + settings.map((pair) => ` ${pair.join("=")}`).join("");
    }
    case Type.PUSH_PROMISE:
      return ` promised=${frame.value}`;
    case Type.PING:
      return `${ack} content=0x${readPing(bytes, end).toString(16)}`;
    case Type.GOAWAY: {
      const text = new TextDecoder().decode(bytes.subarray(start, end));
      return ` last=${frame.value} ${errorName(frame.code)} ${quote(text, 200)}`;
    }
    case Type.WINDOW_UPDATE:
      return ` increment=${frame.value}`;
  }
  return frame.type > Type.CONTINUATION ? ` flags=0x${frame.flags.toString(16)}` : "";
}

/** Describes the frames of one direction. It decodes them itself, apart from the connection. */
function watch(log: (text: string) => void, skip: number): (bytes: Uint8Array) => void {
  const decoder = new FieldDecoder(DEFAULT_HEADER_TABLE_SIZE);
  decoder.setMaxTableSize(LARGEST_LIST);
  const fragments = new ByteCollector();
  const reader = new FrameReader({
    onFrame(frame, bytes, start, end) {
      let text = `${Type.frameName(frame.type)} stream=${frame.streamId} length=${frame.length}`;
      if (frame.padding) text += ` padding=${frame.padding}`;
      text += showDetails(frame, bytes, start, end);
      if (Type.hasBlock(frame.type)) {
        fragments.append(bytes, start, end, LARGEST_LIST);
        if (frame.flags & Type.END_HEADERS) {
          const block = fragments.take();
          const fields = decoder.decode(block, 0, block.length, LARGEST_LIST);
          text += fields?.map(showField).join("") ?? " <too many fields to show>";
        }
      }
      log(text);
    },
    onStreamFault: (frame, _, message) =>
      log(`malformed frame on stream ${frame.streamId}: ${message}`),
  }, { maxFrameSize: MAX_FRAME_SIZE_UPPER_BOUND });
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
