import { quote } from "./errors.ts";

/** What the message rules need to know of a field: which rule it falls under, or what is wrong. */
export type FieldKind =
  | "regular"
  | ":method"
  | ":scheme"
  | ":authority"
  | ":path"
  | ":protocol"
  | ":status"
  | "content-length"
  | "expect"
  | "host"
  | "priority"
  | "te"
  | "connection-specific"
  | "bad-name"
  | "bad-value";

/** What a field counts for beyond its text (RFC 7541, section 4.1). */
const FIELD_OVERHEAD = 32;
const COLON = 0x3a;
const ZERO = 0x30;

const NAME = /^[!#$%&'*+.^_`|~0-9a-z-]+$/;
const TOKEN = /^[!#$%&'*+.^_`|~0-9a-z-]+$/i;
const VALUE = /^(?![ \t])[^\0\r\n\u0100-\uffff]*$(?<![ \t])/;
/** A space or a control character in a target would split a request line behind a proxy. */
const TARGET = /^[!-~\x80-\xff]+$/;

interface Rule {
  readonly kind: FieldKind;
  readonly values: RegExp;
}

const REGULAR: Rule = { kind: "regular", values: VALUE };
const CONNECTION_SPECIFIC: Rule = { kind: "connection-specific", values: VALUE };
const RULES: ReadonlyMap<string, Rule> = /* @__PURE__ */ new Map<string, Rule>([
  [":method", { kind: ":method", values: TOKEN }],
  [":scheme", { kind: ":scheme", values: /^[a-z][a-z\d+.-]*$/i }],
  [":authority", { kind: ":authority", values: /^[\w.~%!$&'()*+,;=:[\]-]+$/ }],
  [":path", { kind: ":path", values: TARGET }],
  [":protocol", { kind: ":protocol", values: TARGET }],
  [":status", { kind: ":status", values: /^[1-9]\d\d$/ }],
  ["content-length", { kind: "content-length", values: /^\d{1,15}$/ }],
  ["expect", { kind: "expect", values: VALUE }],
  ["host", { kind: "host", values: VALUE }],
  ["priority", { kind: "priority", values: VALUE }],
  ["te", { kind: "te", values: VALUE }],
  ["connection", CONNECTION_SPECIFIC],
  ["keep-alive", CONNECTION_SPECIFIC],
  ["proxy-connection", CONNECTION_SPECIFIC],
  ["transfer-encoding", CONNECTION_SPECIFIC],
  ["upgrade", CONNECTION_SPECIFIC],
]);

function classify(name: string, value: string): FieldKind {
  const rule = RULES.get(name) ?? REGULAR;
  if (rule === REGULAR && !NAME.test(name)) return "bad-name";
  return rule.values.test(value) ? rule.kind : "bad-value";
}

function isBlank(character: string | undefined): boolean {
  return character === " " || character === "\t";
}

/**
 * One name and value. It never changes, so header lists and HPACK tables share it, and a field
 * that the peer repeats by index is checked only once.
 */
export class Field {
  readonly name: string;
  readonly value: string;
  /** Whether it must stay out of every HPACK table on its way. */
  readonly sensitive: boolean;
  /** What it counts for in a table or a list limit. */
  readonly size: number;
  #kind: FieldKind | null = null;

  constructor(name: string, value: string, sensitive = false) {
    this.name = name;
    this.value = value;
    this.sensitive = sensitive;
    this.size = name.length + value.length + FIELD_OVERHEAD;
  }

  get kind(): FieldKind {
    this.#kind ??= classify(this.name, this.value);
    return this.#kind;
  }

  /** The value of a valid `:status` or `content-length`. `Number` takes several times as long. */
  get number(): number {
    const { value } = this;
    let number = 0;
    for (let index = 0; index < value.length; index++) {
      number = number * 10 + value.charCodeAt(index) - ZERO;
    }
    return number;
  }

  get isPseudo(): boolean {
    return this.name.charCodeAt(0) === COLON;
  }

  /** Why HTTP/2 cannot carry it, or null. The value is left out, since it may be a secret. */
  get fault(): string | null {
    const { kind, name } = this;
    if (kind === "bad-name") return `${quote(name)} is not a valid header name`;
    if (kind !== "bad-value") return null;
    if (RULES.has(name)) return `The value of ${quote(name)} is not valid for that header`;
    return `The value of ${quote(name)} holds CR, LF, NUL or a character above 255, ` +
      "or has a blank at one end";
  }

  /** This field without the blanks around its value, which HTTP/1.1 peers leave there. */
  trimmed(): Field {
    if (this.kind !== "bad-value" || this.isPseudo) return this;
    const { value } = this;
    let start = 0;
    let end = value.length;
    while (isBlank(value[start])) start++;
    while (end > start && isBlank(value[end - 1])) end--;
    return new Field(this.name, value.slice(start, end), this.sensitive);
  }
}

export function listSize(fields: readonly Field[]): number {
  let size = 0;
  for (let index = 0; index < fields.length; index++) size += fields[index]!.size;
  return size;
}
