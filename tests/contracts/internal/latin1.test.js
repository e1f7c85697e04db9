import { assertEquals } from "#assert";
import { decodeLatin1 } from "../../../lib/internal/bytes/latin1.ts";
import { fc, property } from "../../support/harness.js";

const ascii = fc.array(fc.nat(127), { maxLength: 150, size: "max" });
const high = fc.oneof(
  fc.array(fc.nat(255), { maxLength: 150, size: "max" }),
  // What a UTF-8 decoder would take for a mark of byte order, a letter or a fault.
  fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xef, 0xbf, 0xbd], [0xc3, 0xa9], [0x80], [0xff]),
);

property(
  "every byte in the range decodes to the character with its code",
  [fc.oneof(fc.constant([]), ascii), high, ascii, fc.nat(3), fc.boolean()],
  (head, middle, tail, margin, shared) => {
    const codes = [...head, ...middle, ...tail];
    const size = codes.length + 2 * margin;
    const bytes = new Uint8Array(new (shared ? SharedArrayBuffer : ArrayBuffer)(size)).fill(0x2e);
    bytes.set(codes, margin);
    assertEquals(
      decodeLatin1(bytes, margin, margin + codes.length),
      codes.map((code) => String.fromCharCode(code)).join(""),
    );
  },
  { runs: 300 },
);
