// HTTP/2 frames, built and parsed from RFC 9113 alone, so that the codec is not its own oracle.
import { HpackDecoder } from "../../lib/http2/mod.ts";

const TYPES = ("DATA HEADERS PRIORITY RST_STREAM SETTINGS PUSH_PROMISE PING GOAWAY WINDOW_UPDATE " +
  "CONTINUATION").split(" ");
const CODES = ("NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT " +
  "STREAM_CLOSED FRAME_SIZE_ERROR REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR " +
  "ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED").split(" ");
const SETTING_IDS = {
  headerTableSize: 1,
  enablePush: 2,
  maxConcurrentStreams: 3,
  initialWindowSize: 4,
  maxFrameSize: 5,
  maxHeaderListSize: 6,
  enableConnectProtocol: 8,
};
const END_STREAM = 1, ACK = 1, END_HEADERS = 4, PADDED = 8, HAS_PRIORITY = 32;

export const MAX_31_BITS = 2 ** 31 - 1;
export const PREFACE = latin1("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");

export const codeName = (code) => CODES[code] ?? code;
const numberOf = (names, name) => typeof name === "number" ? name : names.indexOf(name);

export function latin1(text) {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function text(bytes) {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

export function concat(parts) {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** Bytes whose period is a prime, so that a piece in the wrong place shows. */
export function pattern(length, from = 0) {
  const bytes = new Uint8Array(length);
  for (let index = 0; index < length; index++) bytes[index] = (from + index) % 251;
  return bytes;
}

const uint32 = (value) => [value >>> 24, value >>> 16, value >>> 8, value].map((n) => n & 255);

export function frame(type, flags, id, payload = []) {
  const head = [...uint32(payload.length).slice(1), numberOf(TYPES, type), flags, ...uint32(id)];
  return concat([head, payload]);
}

function padded(type, flags, id, payload, padding) {
  if (padding === 0) return frame(type, flags, id, payload);
  return frame(
    type,
    flags | PADDED,
    id,
    concat([[padding - 1], payload, Array(padding - 1).fill(0)]),
  );
}

function literal(string) {
  const bytes = [Math.min(string.length, 127)];
  for (let rest = string.length - 127; rest >= 0; rest = rest < 128 ? -1 : rest >> 7) {
    bytes.push(rest < 128 ? rest : rest & 127 | 128);
  }
  return concat([bytes, latin1(string)]);
}

export const pairs = (fields) => Array.isArray(fields) ? fields : Object.entries(fields);

/** A header block of literals. `form` is 0 for unindexed, 0x10 never indexed, 0x40 indexed. */
export function block(fields, form = 0) {
  if (fields instanceof Uint8Array) return fields;
  return concat(pairs(fields).flatMap(([name, value]) => [[form], literal(name), literal(value)]));
}

/** `content` is bytes, text, or a length. */
export function data(id, content, { end = false, padding = 0 } = {}) {
  if (typeof content === "number") content = pattern(content);
  if (typeof content === "string") content = latin1(content);
  return padded("DATA", end ? END_STREAM : 0, id, content, padding);
}

/** One HEADERS frame. With `more`, its block is unfinished. */
export function headers(id, fields, { end = false, more = false, padding = 0, after } = {}) {
  const flags = (end ? END_STREAM : 0) | (more ? 0 : END_HEADERS) |
    (after === undefined ? 0 : HAS_PRIORITY);
  const priority = after === undefined ? [] : [...uint32(after), 15];
  return padded("HEADERS", flags, id, concat([priority, block(fields)]), padding);
}

export function continuation(id, fields, { more = false } = {}) {
  return frame("CONTINUATION", more ? 0 : END_HEADERS, id, block(fields));
}

/** HEADERS and as many CONTINUATION frames as a block needs at `size` bytes each. */
export function splitHeaders(id, fields, { end = false, size = 16_384 } = {}) {
  const whole = block(fields);
  return concat(Array.from({ length: Math.ceil(whole.length / size) }, (_, index) => {
    const piece = whole.subarray(index * size, (index + 1) * size);
    const more = (index + 1) * size < whole.length;
    return (index === 0 ? headers : continuation)(id, piece, { end, more });
  }));
}

export function pushPromise(id, promised, fields, { more = false } = {}) {
  const payload = concat([uint32(promised), block(fields)]);
  return frame("PUSH_PROMISE", more ? 0 : END_HEADERS, id, payload);
}

export function settings(values = {}) {
  const entry = (
    [name, value],
  ) => [...uint32(SETTING_IDS[name] ?? name).slice(2), ...uint32(value)];
  return frame("SETTINGS", 0, 0, pairs(values).flatMap(entry));
}

export function ping(content = 0n, ack = false) {
  const payload = new Uint8Array(8);
  new DataView(payload.buffer).setBigUint64(0, content);
  return frame("PING", ack ? ACK : 0, 0, payload);
}

export function goAway(last, code = "NO_ERROR", debug = "") {
  const payload = [uint32(last), uint32(numberOf(CODES, code)), latin1(debug)];
  return frame("GOAWAY", 0, 0, concat(payload));
}

export const settingsAck = () => frame("SETTINGS", ACK, 0);
export const priority = (id, after, weight = 15) =>
  frame("PRIORITY", 0, id, [...uint32(after), weight]);
export const priorityUpdate = (id, value) => frame(16, 0, 0, concat([uint32(id), latin1(value)]));
export const reset = (id, code = "CANCEL") =>
  frame("RST_STREAM", 0, id, uint32(numberOf(CODES, code)));
export const windowUpdate = (id, increment) => frame("WINDOW_UPDATE", 0, id, uint32(increment));

function parseSettings(payload) {
  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
  const values = {};
  for (let at = 0; at < payload.length; at += 6) {
    const name = Object.keys(SETTING_IDS).find((key) => SETTING_IDS[key] === view.getUint16(at));
    values[name] = view.getUint32(at + 2);
  }
  return values;
}

/** Parses one direction of a connection. The first frame of a block gets all of its `fields`. */
export class FrameParser {
  decoder = new HpackDecoder({ maxHeaderListSize: 2 ** 30 });
  #opening = null;
  #fragments = [];

  /** `bytes` must hold whole frames. */
  parse(bytes) {
    const frames = [];
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length;) {
      const length = view.getUint32(at) >>> 8;
      const [type, flags] = bytes.subarray(at + 3, at + 5);
      const parsed = { type: TYPES[type] ?? type, flags, id: view.getUint32(at + 5), length };
      if (at + 9 + length > bytes.length) throw new Error(`${parsed.type} is cut short`);
      this.#readPayload(parsed, bytes.subarray(at + 9, at += 9 + length));
      frames.push(parsed);
    }
    return frames;
  }

  #readPayload(parsed, payload) {
    const { type, flags } = parsed;
    const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
    if ((this.#opening !== null) !== (type === "CONTINUATION")) {
      throw new Error(`${type} is out of place`);
    }
    if (type === "DATA" || type === "HEADERS") {
      parsed.end = Boolean(flags & END_STREAM);
      parsed.padding = flags & PADDED ? payload[0] + 1 : 0;
      if (parsed.padding > 0) payload = payload.subarray(1, payload.length - payload[0]);
    }
    parsed.content = payload;
    if (type === "SETTINGS" || type === "PING") parsed.ack = Boolean(flags & ACK);
    if (type === "SETTINGS") parsed.settings = parseSettings(payload);
    if (type === "PING") parsed.opaque = view.getBigUint64(0);
    if (type === "RST_STREAM") parsed.code = codeName(view.getUint32(0));
    if (type === "WINDOW_UPDATE") parsed.increment = view.getUint32(0);
    if (type === "PUSH_PROMISE") parsed.promised = view.getUint32(0);
    if (type === "GOAWAY") {
      parsed.last = view.getUint32(0);
      parsed.code = codeName(view.getUint32(4));
      parsed.debug = text(payload.subarray(8));
    }
    if (type !== "HEADERS" && type !== "PUSH_PROMISE" && type !== "CONTINUATION") return;
    this.#opening ??= parsed;
    this.#fragments.push(type === "PUSH_PROMISE" ? payload.subarray(4) : payload);
    if (!(flags & END_HEADERS)) return;
    this.#opening.fields = this.decoder.decode(concat(this.#fragments.splice(0)));
    this.#opening = null;
  }
}

/** A parsed frame in a few words, such as "DATA 1 5 END" or "RST_STREAM 3 CANCEL". */
export function summarize({ type, id, last, content, increment, promised, code, end, ack }) {
  const size = type === "DATA" ? content.length : undefined;
  return [type, last ?? (id || undefined), size, increment, promised, code]
    .concat(end ? "END" : ack ? "ACK" : []).filter((word) => word !== undefined).join(" ");
}
