import { assertEquals, assertInstanceOf, assertThrows } from "#assert";
import { HpackDecoder, Http2Error, Http2Exception } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";
import { mutated } from "../frames/mutations.js";
import { conversations, tableSizes } from "./arbitraries.js";
import { BadBlock, integer, ModelDecoder, sizeOf } from "./model.js";

function assertDecodesAsTheModel({ maxTableSize, blocks }, maxHeaderListSize) {
  const decoder = new HpackDecoder({ maxTableSize, maxHeaderListSize });
  const oracle = new ModelDecoder(maxTableSize);
  for (const block of blocks) {
    const decode = () => [...decoder.decode(Uint8Array.from([...block, 0]).subarray(0, -1))];
    const errorCode = () => assertThrows(decode, Http2Exception).code;
    let fields;
    try {
      ({ fields } = oracle.decode(block));
    } catch (error) {
      assertInstanceOf(error, BadBlock);
      return assertEquals(errorCode(), Http2Error.COMPRESSION_ERROR);
    }
    if (sizeOf(fields) > maxHeaderListSize) assertEquals(errorCode(), Http2Error.PROTOCOL_ERROR);
    else assertEquals(decode(), fields);
  }
}

const bytes = fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x40, 0x7f, 0xbe, 0xff)));
const ofBlocks = (blocks) => fc.record({ maxTableSize: tableSizes, blocks: fc.array(blocks) });

const INPUTS = {
  "mutated blocks": fc.tuple(conversations, fc.nat()).chain(([{ maxTableSize, blocks }, pick]) => {
    const at = pick % blocks.length;
    return mutated(fc.constant(blocks[at]))
      .map((block) => ({ maxTableSize, blocks: blocks.with(at, block) }));
  }),
  "random Huffman strings": ofBlocks(
    bytes.map((code) => [0x41, ...integer("1", code.length), ...code]),
  ),
  "random bytes": ofBlocks(bytes),
};

for (const [name, inputs] of Object.entries(INPUTS)) {
  property(
    `${name} give the fields that RFC 7541 says, or the right error`,
    [
      inputs,
      fc.constantFrom(300, 65_536),
    ],
    assertDecodesAsTheModel,
    { runs: 500 },
  );
}
