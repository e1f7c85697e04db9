// The frame types and flags of RFC 9113, section 6.

export const DATA = 0x0;
export const HEADERS = 0x1;
export const PRIORITY = 0x2;
export const RST_STREAM = 0x3;
export const SETTINGS = 0x4;
export const PUSH_PROMISE = 0x5;
export const PING = 0x6;
export const GOAWAY = 0x7;
export const WINDOW_UPDATE = 0x8;
export const CONTINUATION = 0x9;
/** Types from here on belong to extensions. */
export const FIRST_EXTENSION = 0xa;
/** The extension of RFC 9218. */
export const PRIORITY_UPDATE = 0x10;

export const NO_FLAGS = 0;
export const END_STREAM = 0x01;
export const ACK = 0x01;
export const END_HEADERS = 0x04;
export const PADDED = 0x08;
export const HAS_PRIORITY = 0x20;

const NAMES: Readonly<Record<number, string>> = {
  [DATA]: "DATA",
  [HEADERS]: "HEADERS",
  [PRIORITY]: "PRIORITY",
  [RST_STREAM]: "RST_STREAM",
  [SETTINGS]: "SETTINGS",
  [PUSH_PROMISE]: "PUSH_PROMISE",
  [PING]: "PING",
  [GOAWAY]: "GOAWAY",
  [WINDOW_UPDATE]: "WINDOW_UPDATE",
  [CONTINUATION]: "CONTINUATION",
  [PRIORITY_UPDATE]: "PRIORITY_UPDATE",
};

export function frameName(type: number): string {
  return NAMES[type] ?? `UNKNOWN(0x${type.toString(16)})`;
}
