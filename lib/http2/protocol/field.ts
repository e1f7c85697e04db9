import { quote } from "./errors.ts";
import * as Kind from "./field_kind.ts";

const NAME = /^[!#$%&'*+.^_`|~0-9a-z-]+$/;
const TOKEN = /^[!#$%&'*+.^_`|~0-9a-z-]+$/i;
const VALUE = /^(?![ \t])[^\0\r\n\u0100-\uffff]*$(?<![ \t])/;
/** A space or a control character in a target would split a request line behind a proxy. */
const TARGET = /^[!-~\x80-\xff]+$/;

type Rule = readonly [kind: number, value: RegExp];

const REGULAR: Rule = [Kind.REGULAR, VALUE];
const SPECIAL: Rule = [Kind.SPECIAL, VALUE];
const RULES: ReadonlyMap<string, Rule> = /* @__PURE__ */ new Map<string, Rule>([
  [":method", [Kind.METHOD, TOKEN]],
  [":scheme", [Kind.SCHEME, /^[a-z][a-z\d+.-]*$/i]],
  [":authority", [Kind.AUTHORITY, /^[\w.~%!$&'()*+,;=:[\]-]+$/]],
  [":path", [Kind.PATH, TARGET]],
  [":protocol", [Kind.PROTOCOL, TARGET]],
  [":status", [Kind.STATUS, /^[1-9]\d\d$/]],
  ["content-length", [Kind.SPECIAL, /^\d{1,15}$/]],
  ["host", SPECIAL],
  ["te", SPECIAL],
  ["connection", SPECIAL],
  ["keep-alive", SPECIAL],
  ["proxy-connection", SPECIAL],
  ["transfer-encoding", SPECIAL],
  ["upgrade", SPECIAL],
]);

function classify(name: string, value: string): number {
  const rule = RULES.get(name) ?? (NAME.test(name) && REGULAR);
  return !rule ? Kind.BAD_NAME : rule[1].test(value) ? rule[0] : Kind.BAD_VALUE;
}

/**
 * One name and value. It never changes, so header lists and HPACK tables share it, and a field
 * that the peer repeats by index is checked only once.
 */
export class Field {
  declare readonly name: string;
  declare readonly value: string;
  /** Whether it must stay out of every HPACK table on its way. */
  declare readonly sensitive: boolean;
  /** What it counts for in a table or a list limit (RFC 7541, section 4.1). */
  declare readonly size: number;
  #kind = 0;

  constructor(name: string, value: string, sensitive = false) {
    this.name = name;
    this.value = value;
    this.sensitive = sensitive;
    this.size = name.length + value.length + 32;
  }

  get kind(): number {
    return this.#kind ||= classify(this.name, this.value);
  }

  /** Why its kind is a bad one. The value is left out, since it may be a secret. */
  get fault(): string {
    return this.kind === Kind.BAD_NAME
      ? `${quote(this.name)} is not a valid header name`
      : RULES.has(this.name)
      ? `The value of ${quote(this.name)} is not valid for that header`
      : `The value of ${quote(this.name)} holds CR, LF, NUL or a character above 255, ` +
        "or has a blank at one end";
  }
}

export function listSize(fields: readonly Field[]): number {
  let size = 0;
  for (let index = 0; index < fields.length; index++) size += fields[index].size;
  return size;
}
