import { mustBe } from "../../internal/arguments.ts";
import type { CharSequence } from "../../strings/char_sequence.ts";
import { Field } from "./field.ts";
import { type Head, scanHead } from "./head.ts";

/** A header's value as it is given. It is read back as a native string. */
export type Http2HeaderValue = string | number | CharSequence;

/** Name and value pairs, or an object in which an array gives a name several values. */
export type Http2HeadersInit =
  | Iterable<readonly [string | CharSequence, Http2HeaderValue]>
  | Readonly<Record<string, Http2HeaderValue | readonly Http2HeaderValue[]>>;

function toText(what: string, text: Http2HeaderValue): string {
  if (typeof text === "string") return text;
  if (Number.isFinite(text) || typeof (text as CharSequence)?.charAt === "function") {
    return text.toString();
  }
  mustBe(`A header's ${what}`, "text", text);
}

function toName(name: string | CharSequence): string {
  const text = toText("name", name);
  const lower = text.toLowerCase();
  // The Kelvin sign is the one character outside ASCII whose lower case is inside it.
  return lower !== text && text.includes("\u212a") ? text : lower;
}

function toField(name: string | CharSequence, value: Http2HeaderValue, sensitive = false): Field {
  const field = new Field(toName(name), toText("value", value), sensitive);
  const { fault } = field;
  if (fault !== null) throw new TypeError(fault);
  return field;
}

/** The fields as they are now. Later changes to the headers leave the array alone. */
export let snapshot: (headers: Http2Headers) => readonly Field[];
/** Headers over decoded fields, which are taken as they are. */
export let wrapFields: (fields: Field[]) => Http2Headers;
/** A snapshot that has been scanned. A list that is sent many times is scanned once. */
export let headOf: (headers: Http2Headers) => Head;
/** Headers over a scanned list, which others may share. */
export let wrapHead: (head: Head) => Http2Headers;

/**
 * An ordered list of header fields. Names are lower-cased, and pseudo-headers are kept ahead of
 * the others. A name or value that HTTP/2 cannot carry is a TypeError, and changes nothing.
 *
 * ```ts
 * import { Http2Headers } from "@netloom/core/http2";
 *
 * const headers = new Http2Headers({ ":status": 200, "Content-Type": "text/plain" });
 * headers.add("set-cookie", "a=1").add("set-cookie", "b=2");
 * console.log(headers.get("content-type"), headers.getAll("set-cookie"));
 * ```
 */
export class Http2Headers implements Iterable<[string, string]> {
  #fields: Field[] = [];
  /** Set while a snapshot shares the array, so that the next change copies it. */
  #shared = false;
  #head: Head | null = null;

  static {
    snapshot = (headers) => {
      headers.#shared = true;
      return headers.#fields;
    };
    wrapFields = (fields) => {
      const headers = new Http2Headers();
      headers.#fields = fields;
      return headers;
    };
    headOf = (headers) => {
      if (headers.#head?.fields !== headers.#fields) headers.#head = scanHead(snapshot(headers));
      return headers.#head;
    };
    wrapHead = (head) => {
      const headers = wrapFields(head.fields as Field[]);
      headers.#shared = true;
      headers.#head = head;
      return headers;
    };
  }

  /** Creates a list, empty or with a copy of `init`. */
  constructor(init?: Http2HeadersInit) {
    if (init === undefined) return;
    if (typeof init !== "object" || init === null) {
      mustBe("Headers", "an object or pairs", init);
    }
    if (init instanceof Http2Headers) this.#fields = init.#fields.slice();
    else if (Symbol.iterator in init) {
      for (const pair of init) {
        if (Array.isArray(pair)) this.add(pair[0], pair[1]);
        else mustBe("A header", "a [name, value] pair", pair);
      }
    } else {
      for (const name of Object.keys(init)) {
        const value = init[name];
        if (Array.isArray(value)) {
          for (const item of value) this.add(name, item);
        } else {
          this.add(name, value as Http2HeaderValue);
        }
      }
    }
  }

  /** The number of fields. */
  get size(): number {
    return this.#fields.length;
  }

  /**
   * The value of a name, or null. Several values are joined with ", ", or with "; " for `cookie`.
   * `set-cookie` cannot be joined, so this gives its first value and {@link getAll} the rest.
   */
  get(name: string | CharSequence): string | null {
    const wanted = toName(name);
    const fields = this.#fields;
    let joined: string | null = null;
    for (let index = 0; index < fields.length; index++) {
      const field = fields[index]!;
      if (field.name !== wanted) continue;
      const { value } = field;
      if (joined === null) joined = value;
      else if (wanted !== "set-cookie") joined += (wanted === "cookie" ? "; " : ", ") + value;
    }
    return joined;
  }

  /** The value of `:method`, or null. */
  method(): string | null {
    return this.#first(":method");
  }

  /** The value of `:scheme`, or null. */
  scheme(): string | null {
    return this.#first(":scheme");
  }

  /** The value of `:authority`, or null. */
  authority(): string | null {
    return this.#first(":authority");
  }

  /** The value of `:path`, or null. */
  path(): string | null {
    return this.#first(":path");
  }

  /** The value of `:status`, or null. */
  status(): string | null {
    return this.#first(":status");
  }

  /** Every value of a name, in order. */
  getAll(name: string | CharSequence): string[] {
    return this.#named(name).map((field) => field.value);
  }

  /** Whether a name has a value. */
  has(name: string | CharSequence): boolean {
    return this.get(name) !== null;
  }

  /** Whether a value of this name was added as sensitive, or arrived as never to be indexed. */
  isSensitive(name: string | CharSequence): boolean {
    return this.#named(name).some((field) => field.sensitive);
  }

  /** Adds a value. A `sensitive` one stays out of compression tables and frame logs. */
  add(
    name: string | CharSequence,
    value: Http2HeaderValue,
    options?: { sensitive?: boolean },
  ): this {
    return this.#insert(toField(name, value, options?.sensitive));
  }

  /** Replaces every value of a name with this one. */
  set(
    name: string | CharSequence,
    value: Http2HeaderValue,
    options?: { sensitive?: boolean },
  ): this {
    const field = toField(name, value, options?.sensitive);
    this.delete(field.name);
    return this.#insert(field);
  }

  /** Removes every value of a name, and says whether there was one. */
  delete(name: string | CharSequence): boolean {
    const unwanted = toName(name);
    const { size } = this;
    this.#fields = this.#fields.filter((field) => field.name !== unwanted);
    this.#shared = false;
    return this.size < size;
  }

  /** Gives each `[name, value]` in wire order. Changes made meanwhile do not show. */
  [Symbol.iterator](): IterableIterator<[string, string]> {
    return this.toJSON().values();
  }

  /** The `[name, value]` pairs in wire order. */
  toJSON(): [string, string][] {
    return this.#fields.map((field) => [field.name, field.value]);
  }

  /** Shows the fields in the consoles of Deno, Bun and Node. */
  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return this.toJSON();
  }

  #first(name: string): string | null {
    for (const field of this.#fields) if (field.name === name) return field.value;
    return null;
  }

  #named(name: string | CharSequence): Field[] {
    const wanted = toName(name);
    return this.#fields.filter((field) => field.name === wanted);
  }

  #insert(field: Field): this {
    if (this.#shared) this.#fields = this.#fields.slice();
    this.#shared = false;
    const fields = this.#fields;
    let at = fields.length;
    if (field.isPseudo) {
      while (at > 0 && !fields[at - 1]!.isPseudo) at--;
    }
    if (at === fields.length) fields.push(field);
    else fields.splice(at, 0, field);
    return this;
  }
}
