import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { assertEquals } from "#assert";
import { test, vectorTest } from "../../../support/harness.js";
import { HUFFMAN_BITS, STATIC_TABLE } from "./model.js";

/** Each digest is that of its file's rows, so the tables are pinned where the files are absent. */
const TABLES = {
  "static table": {
    file: "hpack-static-table.tsv",
    digest: "17efd248fd52b10ffd55626899713d6b5eca62e41e3b0144a4ef3eac6fd1f966",
    rows: STATIC_TABLE.map((field, at) => [at + 1, ...field].join("\t")),
  },
  "Huffman code": {
    file: "hpack-huffman.tsv",
    digest: "87f91afabcc58c573aa2710ad2f45fa81e8d744e62f5795e325b494202c62c7d",
    rows: HUFFMAN_BITS.map((bits, symbol) =>
      [symbol, bits.length, parseInt(bits, 2).toString(16)].join("\t")
    ),
  },
};

for (const [name, { file, digest, rows }] of Object.entries(TABLES)) {
  vectorTest(`the ${name} is that of RFC 7541, row by row`, file, (path) => {
    assertEquals(rows, readFileSync(path, "utf8").split("\n").slice(1, -1));
  });

  test(`the ${name} has the digest of RFC 7541's`, () => {
    assertEquals(createHash("sha256").update(rows.join("\n")).digest("hex"), digest);
  });
}
