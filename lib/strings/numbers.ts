import { checkBetween, refusal, show } from "../internal/arguments.ts";
import { decode, type Span, subarrayOf } from "./span.ts";

const MINUS = 0x2d;

/** The value of a digit or a letter, and 36 or more for any other byte. */
function digitOf(byte: number): number {
  // In each range, a byte below its start wraps round to a large value.
  return byte <= 0x39 ? (byte - 0x30) & 0xff : (((byte | 0x20) - 0x61) & 0xff) + 10;
}

/** An optional minus sign and then digits, as a number that is exact up to 2^53. */
function scanInteger(span: Span<Uint8Array>, radix: number): number {
  checkBetween("radix", radix, 2, 36);
  const { codes, offset, length } = span;
  const isNegative = codes[offset] === MINUS;
  const first = isNegative ? 1 : 0;
  let index = first;
  let value = 0;
  for (; index < length; index++) {
    const digit = digitOf(codes[offset + index]!);
    if (digit >= radix) break;
    value = value * radix + digit;
  }
  if (index !== length || index === first) {
    throw refusal("The text", `an integer in radix ${radix}`, show(decode(span)), SyntaxError);
  }
  // A subtraction, so that "-0" is 0.
  return isNegative ? 0 - value : value;
}

function overflow(span: Span<Uint8Array>, bits: number): Error {
  return refusal("The text", `a signed ${bits}-bit integer`, show(decode(span)), RangeError);
}

/** Parses a signed integer of up to 32 bits. */
export function parseInteger(span: Span<Uint8Array>, radix: number, bits: number): number {
  const value = scanInteger(span, radix);
  const spare = 32 - bits;
  if ((value << spare) >> spare !== value) throw overflow(span, bits);
  return value;
}

/** Parses a signed 64-bit integer. */
export function parseLong(span: Span<Uint8Array>, radix: number): bigint {
  const sign = Math.sign(scanInteger(span, radix));
  let value = 0n;
  for (const byte of subarrayOf(span)) {
    if (byte === MINUS) continue;
    value = value * BigInt(radix) + BigInt(sign * digitOf(byte));
    // At each digit, so that the number never grows with the input.
    if (BigInt.asIntN(64, value) !== value) throw overflow(span, 64);
  }
  return value;
}

/** Java's decimal forms. The first group is what `Number` reads, and the second its digits. */
const DECIMAL =
  /^[\0- ]*([+-]?(?:(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?|NaN|Infinity))((?<![Ny])[fFdD])?[\0- ]*$/;

/** Parses a decimal number to the nearest double, or with `single` to the nearest float. */
export function parseDecimal(text: string, single: boolean): number {
  const match = DECIMAL.exec(text);
  if (match === null) throw refusal("The text", "a decimal number", show(text), SyntaxError);
  const [, numeral, digits] = match;
  const value = Number(numeral);
  return single && digits ? Math.sign(value) * nearestFloat(Math.abs(value), digits) : value;
}

/**
 * Rounding to a double and then to a float goes wrong where the double lands halfway between two
 * floats. There the digits as written decide, against the exact digits of the halfway point.
 */
function nearestFloat(value: number, digits: string): number {
  const below = Math.fround(value * (1 - 1e-15));
  const above = Math.fround(value * (1 + 1e-15));
  if (below === above) return below;
  const halfway = (below + Math.min(above, Number(2n ** 128n))) / 2;
  const exact = `${BigInt(halfway * Number(2n ** 150n)) * 5n ** 150n}`.padEnd(digits.length, "0");
  const written = digits.replace(/^[0.]+|\./g, "").padEnd(exact.length, "0");
  if (written === exact) return Math.fround(halfway);
  return written < exact ? below : above;
}
