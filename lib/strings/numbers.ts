import { checkBetween, refuse } from "../bytes/checks.ts";
import { decodeLatin1 } from "../bytes/latin1.ts";

/** The value of a digit or a letter, and 36 or more for any other byte. */
function digitOf(byte: number): number {
  // In each range, a byte below its start wraps round to a large value.
  return byte <= 0x39 ? (byte - 0x30) & 0xff : (((byte | 0x20) - 0x61) & 0xff) + 10;
}

/** An optional minus sign and then digits, as a number that is exact up to 2^53. */
function scanInteger(bytes: Uint8Array, start: number, end: number, radix: number): number {
  checkBetween("a radix", radix, 2, 36);
  const negative = bytes[start] === 0x2d;
  let at = negative ? start + 1 : start;
  let value = 0;
  do {
    const digit = at < end ? digitOf(bytes[at]) : radix;
    if (digit >= radix) {
      refuse(SyntaxError, `an integer in radix ${radix}`, decodeLatin1(bytes, start, end));
    }
    value = value * radix + digit;
  } while (++at < end);
  // Not `-value`, which would make -0.
  return negative ? 0 - value : value;
}

function overflow(bytes: Uint8Array, start: number, end: number, bits: number): never {
  refuse(RangeError, `a signed ${bits}-bit integer`, decodeLatin1(bytes, start, end));
}

/** Parses a signed integer of up to 32 bits. */
export function parseInteger(
  bytes: Uint8Array,
  start: number,
  end: number,
  radix: number,
  bits: number,
): number {
  const value = scanInteger(bytes, start, end, radix);
  const spare = 32 - bits;
  return value << spare >> spare === value ? value : overflow(bytes, start, end, bits);
}

/** Parses a signed 64-bit integer. */
export function parseLong(bytes: Uint8Array, start: number, end: number, radix: number): bigint {
  const rough = scanInteger(bytes, start, end, radix);
  let value = 0n;
  for (let at = bytes[start] === 0x2d ? start + 1 : start; at < end; at++) {
    value = value * BigInt(radix) + BigInt(Math.sign(rough) * digitOf(bytes[at]));
    // At each digit, so that the number never grows with the input.
    if (BigInt.asIntN(64, value) !== value) overflow(bytes, start, end, 64);
  }
  return value;
}

/** Java's decimal forms. The first group is what `Number` reads, and the second its digits. */
const DECIMAL =
  /^[\0- ]*(?:([+-]?(\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)[fFdD]?|([+-]?(?:NaN|Infinity)))[\0- ]*$/;

/** Parses a decimal number to the nearest double, or with `single` to the nearest float. */
export function parseDecimal(text: string, single: boolean): number {
  const [, numeral, digits, word] = DECIMAL.exec(text) ??
    refuse(SyntaxError, "a decimal number", text);
  const value = Number(numeral ?? word);
  return single && numeral ? Math.sign(value) * nearestFloat(Math.abs(value), digits) : value;
}

/**
 * Rounding to a double and then to a float goes wrong where the double lands halfway between two
 * floats. There the digits as written decide, against the exact digits of the halfway point.
 */
function nearestFloat(value: number, digits: string): number {
  const below = Math.fround(value * (1 - Number.EPSILON));
  const above = Math.fround(value * (1 + Number.EPSILON));
  if (below === above) return below;
  const halfway = (below + Math.min(above, 2 ** 128)) / 2;
  const exact = `${BigInt(halfway * 2 ** 150) * 5n ** 150n}`.padEnd(digits.length, "0");
  const written = digits.replace(/^[0.]+|\./g, "").padEnd(exact.length, "0");
  return written < exact ? below : written > exact ? above : Math.fround(halfway);
}
