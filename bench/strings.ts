// AsciiString beside native strings and plain byte loops. Each operation starts from bytes, on a
// new string, so that no cached hash code or decoded text is measured.
import { AsciiString } from "../lib/strings/mod.ts";
import { type Contender, rates, report } from "./measure.ts";

let seed = 1;
function random(limit: number): number {
  seed = (Math.imul(seed, 1103515245) + 12345) >>> 0;
  return (seed >>> 8) % limit;
}

function randomText(length: number): string {
  const letters = "eeettaaooiinnsshrdlcumwfgypbvkETAOINS019-/:.   ";
  return Array.from({ length }, () => letters[random(letters.length)]).join("");
}

const encoder = new TextEncoder();
const decoder = new TextDecoder();

// Short fields of one chunk. Each is a name and then a number, 8 to 64 bytes in all.

let wireText = "";
const fields = Array.from({ length: 1000 }, () => {
  const length = 8 + random(57);
  const number = String(random(10 ** (1 + random(6))));
  const text = randomText(length - number.length) + number;
  // Half are the field that is looked for, and the rest differ in one place.
  const wanted = encoder.encode(text.toLowerCase());
  const matches = random(2) === 0;
  if (!matches) wanted[random(length)] = 0x5f;
  const start = wireText.length;
  wireText += text;
  return {
    start,
    end: start + length,
    numberAt: length - number.length,
    wanted: decoder.decode(wanted),
    constant: new AsciiString(wanted),
    digest: Number(number) + Number(matches),
    ourHash: AsciiString.hashCode(text),
    theirHash: hashOf(text.toLowerCase()),
  };
});
const wire = encoder.encode(wireText);
const digest = fields.reduce((sum, field) => sum + field.digest + 1, 0);

function hashOf(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) {
    hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  }
  return hash;
}

function readFields(copy: boolean, native: boolean): number {
  const chunk = new AsciiString(wire, { copy: false });
  let sum = 0;
  for (const { start, end, numberAt, wanted, constant, ourHash } of fields) {
    const field = chunk.subSequence(start, end, copy);
    sum += Number(field.contentEqualsIgnoreCase(native ? wanted : constant)) +
      Number(field.hashCode() === ourHash) + field.parseInt(numberAt, field.length);
  }
  return sum;
}

function decodeFields(): number {
  let sum = 0;
  for (const { start, end, numberAt, wanted, theirHash } of fields) {
    const field = decoder.decode(wire.subarray(start, end)).toLowerCase();
    sum += Number(field === wanted) + Number(hashOf(field) === theirHash) +
      parseInt(field.slice(numberAt), 10);
  }
  return sum;
}

// Both sides get time to be compiled, or the first row would measure that.
for (let round = 0; round < 1000; round++) {
  readFields(false, false);
  decodeFields();
}

// The first keeps to bytes throughout: a shared slice, compared with an AsciiString constant.
const variants = [
  { name: "slice, equals ignoring case, hash, parseInt" },
  { name: "the same, compared with a native string", native: true },
  { name: "the same, on a copy", copy: true },
];
for (const { name, copy = false, native = false } of variants) {
  const [ours, theirs] = await rates(
    [fields.length, digest, () => readFields(copy, native)],
    [fields.length, digest, decodeFields],
  );
  const work = `AsciiString, 8 to 64 bytes: ${name}`;
  report({ work, unit: "M/s", ours, peer: "decoding to a string", theirs });
}

// Blocks of 64 KiB, at odd offsets, each ending in its needle and a bar.

const SIZE = 65_536;
const blocks = [
  "\r\n\r\n",
  "boundary",
  "content-length",
  "----FormBoundary7MA4YWxkTrZu0gW",
].map(
  (needle, index) => {
    const bytes = encoder.encode(
      ".".repeat(index) + randomText(SIZE - needle.length - 1) + needle + "|",
    )
      .subarray(index);
    const twin = bytes.slice();
    const [text, twinText] = [decoder.decode(bytes), decoder.decode(twin)];
    return { bytes, twin, text, twinText, needle, needleBytes: encoder.encode(needle) };
  },
);
type Block = typeof blocks[number];

const share = (bytes: Uint8Array) => new AsciiString(bytes, { copy: false });

function loopIndexOf({ bytes, needleBytes }: Block): number {
  for (let at = 0; at <= bytes.length - needleBytes.length; at++) {
    let matched = 0;
    while (
      matched < needleBytes.length &&
      bytes[at + matched] === needleBytes[matched]
    ) matched++;
    if (matched === needleBytes.length) return at;
  }
  return -1;
}

function loopIndexOfBar({ bytes }: Block): number {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] === 0x7c) return at;
  return -1;
}

function loopEquals({ bytes, twin }: Block): number {
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] !== twin[at]) return 0;
  }
  return 1;
}

function loopToLowerCase({ bytes }: Block): Uint8Array {
  const lower = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    lower[at] = byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
  }
  return lower;
}

/** A sum over codes from all along a result. */
function sample(codeAt: (index: number) => number): number {
  let sum = 0;
  for (let at = 0; at < SIZE; at += 1021) sum += codeAt(at);
  return sum;
}

const operations: Record<
  string,
  Record<"ours" | "loop" | "native", (block: Block) => number>
> = {
  "indexOf, 4 to 31 characters": {
    ours: ({ bytes, needle }) => share(bytes).indexOf(needle),
    loop: loopIndexOf,
    native: ({ text, needle }) => text.indexOf(needle),
  },
  "indexOf, one character": {
    ours: ({ bytes }) => share(bytes).indexOf("|"),
    loop: loopIndexOfBar,
    native: ({ text }) => text.indexOf("|"),
  },
  "equals": {
    ours: ({ bytes, twin }) => Number(share(bytes).equals(share(twin))),
    loop: loopEquals,
    native: ({ text, twinText }) => Number(text === twinText),
  },
  "toLowerCase": {
    ours({ bytes }) {
      const lower = share(bytes).toLowerCase();
      return sample((at) => lower.byteAt(at));
    },
    loop(block) {
      const lower = loopToLowerCase(block);
      return sample((at) => lower[at]);
    },
    native({ text }) {
      const lower = text.toLowerCase();
      return sample((at) => lower.charCodeAt(at));
    },
  },
};

for (const [name, { ours, loop, native }] of Object.entries(operations)) {
  const total = (operation: typeof ours) =>
    blocks.reduce((sum, block) => sum + operation(block), 0);
  const speeds = await rates(
    ...[ours, loop, native].map((
      operation,
    ): Contender => [SIZE * blocks.length, total(native), () => total(operation)]),
  );
  const [inOurs, inLoop, inNative] = speeds.map((megabytes) => megabytes / 1000);
  const row = { work: `AsciiString, 64 KiB: ${name}`, unit: "GB/s", ours: inOurs };
  report({ ...row, peer: "a plain byte loop", theirs: inLoop });
  report({ ...row, peer: "a native string", theirs: inNative });
}
