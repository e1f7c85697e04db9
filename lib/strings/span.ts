import { checkRange } from "../internal/arguments.ts";
import { decodeLatin1 } from "../internal/bytes/latin1.ts";

/** Code units that can be read where they lie, with no conversion. */
export type Codes = string | Uint8Array;

/** A run of code units, so that one algorithm serves byte strings and native ones. */
export interface Span<C extends Codes = Codes> {
  readonly codes: C;
  /** The same bytes for reading by the word, where there are enough to repay making a view. */
  readonly view: DataView | undefined;
  readonly offset: number;
  readonly length: number;
}

/** The length from which an array gets a view, and is not worth pooling. */
export const LONG = 256;

/** Making a view costs ten times as much as finding it, and many strings lie in one array. */
const views = /* @__PURE__ */ new WeakMap<Uint8Array, DataView>();

function viewOf(codes: Codes): DataView | undefined {
  if (typeof codes === "string" || codes.length < LONG) return undefined;
  let view = views.get(codes);
  if (view === undefined) {
    view = new DataView(codes.buffer, codes.byteOffset);
    views.set(codes, view);
  }
  return view;
}

export function holdsBytes(span: Span): span is Span<Uint8Array> {
  return typeof span.codes !== "string";
}

/** A span over a part of `codes` that the caller has checked, or over all of them. */
export function spanOver<C extends Codes>(codes: C, offset = 0, length = codes.length): Span<C> {
  return { codes, view: viewOf(codes), offset, length };
}

/** The part of `span` from `start` up to `end`, which must lie within it. */
export function partOf<C extends Codes>(span: Span<C>, start: number, end: number): Span<C> {
  checkRange(start, end, span.length);
  return { codes: span.codes, view: span.view, offset: span.offset + start, length: end - start };
}

/** The bytes of `span` as an array that shares them. */
export function subarrayOf({ codes, offset, length }: Span<Uint8Array>): Uint8Array {
  return codes.subarray(offset, offset + length);
}

/** The bytes of `span` as a native string. */
export function decode({ codes, offset, length }: Span<Uint8Array>): string {
  return decodeLatin1(codes, offset, offset + length);
}

/** The code unit at `index`, which the caller has checked. */
export function codeAt({ codes, offset }: Span, index: number): number {
  return typeof codes === "string" ? codes.charCodeAt(offset + index) : codes[offset + index]!;
}

/** Where `span` starts and ends without the codes up to 0x20 at both its ends. */
export function trimmedRange(span: Span): [start: number, end: number] {
  let start = 0;
  let end = span.length;
  while (start < end && codeAt(span, start) <= 0x20) start++;
  while (start < end && codeAt(span, end - 1) <= 0x20) end--;
  return [start, end];
}
