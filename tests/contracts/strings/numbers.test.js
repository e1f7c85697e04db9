import { assertEquals, assertStrictEquals, assertThrows } from "#assert";
import { fc, property, test } from "../../support/harness.js";
import { byteChar, forEachPair, shortText, stringsOf, viewOf } from "./arbitraries.js";

const radixes = fc.oneof(fc.constant(10), fc.integer({ min: 2, max: 36 }));

/** A call of `method` on `text` through each overload, with digits all round it. */
function calls(method, text, radix) {
  const rest = radix === undefined ? [] : [radix];
  return [
    ...stringsOf(text).map((string) => () => string[method](...rest)),
    () => viewOf(`11${text}1`)[method](2, 2 + text.length, ...rest),
  ];
}

for (
  const [method, bits, type] of [["parseShort", 16, Number], ["parseInt", 32, Number], [
    "parseLong",
    64,
    BigInt,
  ]]
) {
  const limit = 2n ** BigInt(bits - 1);
  const near = fc.tuple(
    fc.constantFrom(0n, limit, -limit, 2n * limit, 2n ** 53n),
    fc.bigInt(-2n, 2n),
  );
  const values = fc.oneof(
    near.map(([edge, step]) => edge + step),
    fc.bigInt(-2n * limit, 2n * limit),
  );

  property(`${method} reads ${bits} signed bits in any radix and case, and more is a RangeError`, [
    values,
    radixes,
    fc.nat(2),
    fc.boolean(),
  ], (value, radix, zeros, capitals) => {
    const digits = value.toString(radix).replace(/\w/, `${"0".repeat(zeros)}$&`);
    const text = capitals ? digits.toUpperCase() : digits;
    for (
      const call of [...calls(method, text, radix), ...radix === 10 ? calls(method, text) : []]
    ) {
      if (value >= -limit && value < limit) assertStrictEquals(call(), type(value));
      else {assertThrows(
          call,
          RangeError,
          `must be a signed ${bits}-bit integer, got "${text.slice(0, 40)}`,
        );}
    }
  }, { runs: 200 });

  property(
    `${method} takes a byte only if it is a digit of the radix`,
    [byteChar, radixes],
    (char, radix) => {
      const digit = parseInt(char, radix);
      const call = () => viewOf(`0${char}`)[method](radix);
      if (digit >= 0) assertStrictEquals(call(), type(digit));
      else assertThrows(call, SyntaxError, `must be an integer in radix ${radix}`);
    },
    {
      runs: 400,
      examples: Array.from({ length: 256 }, (_, code) => [String.fromCharCode(code), 36]),
    },
  );

  test(`${method} refuses what only JavaScript would read, and has no -0`, () => {
    for (
      const text of [
        "",
        "-",
        "+1",
        "--1",
        "1-",
        " 1",
        "1 ",
        "0x10",
        "12px",
        "1e3",
        "1.0",
        "1_0",
        "1n",
        `${"9".repeat(39)}x`,
      ]
    ) {
      for (const call of calls(method, text)) assertThrows(call, SyntaxError, `got "${text}"`);
    }
    assertStrictEquals(viewOf("-0")[method](), type(0));
    for (const radix of [0, 1, 37, 2.5, NaN]) {
      for (const call of calls(method, "0", radix)) {
        assertThrows(call, RangeError, "radix must be an integer from 2 to 36");
      }
    }
  });
}

const decoration = fc.tuple(
  fc.constantFrom("", " ", "\0\t"),
  fc.constantFrom("", ..."fFdD"),
  fc.constantFrom("", "\n "),
);

for (const [method, numbers] of [["parseFloat", fc.float()], ["parseDouble", fc.double()]]) {
  property(
    `${method} reads back any value, with Java's blanks and suffixes`,
    [numbers, decoration],
    (value, [before, suffix, after]) => {
      const digits = Object.is(value, -0) ? "-0" : `${value}`;
      const text = before + digits + (Number.isFinite(value) ? suffix : "") + after;
      for (const call of calls(method, text)) assertStrictEquals(call(), value);
    },
    { runs: 200, examples: [NaN, Infinity, -Infinity, -0].map((value) => [value, ["", "", ""]]) },
  );

  test(`${method} takes Java's decimal forms and nothing else`, () => {
    const good = {
      "+1": 1,
      "12.": 12,
      ".25": 0.25,
      "1E+2": 100,
      "25e-2": 0.25,
      "1e02": 100,
      "-NaN": NaN,
      "+Infinity": Infinity,
      "1e999": Infinity,
      "-1e-999": -0,
    };
    for (const [text, value] of Object.entries(good)) {
      assertStrictEquals(viewOf(text)[method](), value);
    }
    for (
      const text of [
        "",
        " ",
        ".",
        "-",
        "e1",
        "1e",
        "0x10",
        "0b1",
        "12px",
        "x1",
        "1 2",
        "1ff",
        "nan",
        "NaNf",
        "1,5",
        "\xa01",
      ]
    ) {
      for (const call of calls(method, text)) {
        assertThrows(call, SyntaxError, "must be a decimal number");
      }
    }
  });
}

const floatOf = (bits) => new Float32Array(Uint32Array.of(bits).buffer)[0];

property("parseFloat rounds once, even a hair from halfway between two floats", [
  fc.oneof(fc.nat(0x7f7fffff), fc.nat(9)),
  fc.nat(200),
  fc.constantFrom(1, -1),
], (bits, point, sign) => {
  const [below, above] = [floatOf(bits), floatOf(bits + 1)];
  // Exactly halfway, in units of 10^-180.
  const halfway = BigInt((below + Math.min(above, 2 ** 128)) * 2 ** 149) * 5n ** 150n * 10n ** 30n;
  for (const [step, expected] of [[-1n, below], [0n, bits % 2 ? above : below], [1n, above]]) {
    const digits = `${halfway + step}`.padStart(220, "0");
    const text = `${sign < 0 ? "-" : ""}${digits.slice(0, point)}.${
      digits.slice(point).replace(/0+$/, "")
    }e${40 - point}`;
    assertStrictEquals(viewOf(text).parseFloat(), sign * expected);
  }
}, { examples: [[0x7f7fffff, 0, 1]] });

property("parseBoolean is true only for true, in any case", [
  fc.oneof(fc.mixedCase(fc.constantFrom("true", "false", "t", "true ", "1")), shortText),
], (text) => {
  for (const string of stringsOf(text)) assertEquals(string.parseBoolean(), /^true$/i.test(text));
});

property(
  "parseChar reads two bytes as a big-endian code unit",
  [shortText, fc.nat(0xffff)],
  (head, code) => {
    const pair = String.fromCharCode(Math.floor(code / 256), code % 256);
    assertEquals(viewOf(pair + head).parseChar(), String.fromCharCode(code));
    forEachPair(stringsOf(head + pair), [-1, head.length + 1, 0.5], (string, outside) => {
      assertEquals(string.parseChar(head.length), String.fromCharCode(code));
      assertThrows(() => string.parseChar(outside), RangeError);
    });
  },
  { runs: 30 },
);

property(
  "an error quotes at most 40 characters of its text",
  [fc.integer({ min: 41, max: 99 })],
  (length) => {
    assertThrows(
      () => viewOf("x".repeat(length)).parseInt(),
      SyntaxError,
      `got "${"x".repeat(40)}..."`,
    );
  },
  { runs: 5 },
);
