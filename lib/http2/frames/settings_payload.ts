import { readUint32, writeUint32 } from "../../internal/bytes/integers.ts";
import { SETTING_ENTRY_LENGTH } from "../protocol/codec_util.ts";
import type { SettingEntry } from "../protocol/settings.ts";

export function readSettings(bytes: Uint8Array, start: number, end: number): SettingEntry[] {
  const entries: SettingEntry[] = [];
  for (let at = start; at < end; at += SETTING_ENTRY_LENGTH) {
    entries.push([bytes[at]! << 8 | bytes[at + 1]!, readUint32(bytes, at + 2)]);
  }
  return entries;
}

export function writeSettings(entries: readonly SettingEntry[]): Uint8Array {
  const bytes = new Uint8Array(entries.length * SETTING_ENTRY_LENGTH);
  entries.forEach(([id, value], index) => {
    const at = index * SETTING_ENTRY_LENGTH;
    bytes[at] = id >> 8;
    bytes[at + 1] = id;
    writeUint32(bytes, at + 2, value);
  });
  return bytes;
}
