import { assertEquals } from "#assert";
import { decodeLatin1 } from "../../../lib/bytes/latin1.ts";
import { fc, property } from "../../support/harness.js";

property(
  "every byte decodes to the character with its code",
  [fc.uint8Array({ maxLength: 10_000, size: "max" })],
  (bytes) => {
    const codes = [...decodeLatin1(bytes, 0, bytes.length)].map((char) => char.charCodeAt(0));
    assertEquals(codes, [...bytes]);
  },
  { runs: 20 },
);
