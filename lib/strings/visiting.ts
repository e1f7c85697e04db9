import { checkFunction, checkRegion } from "../internal/arguments.ts";
import type { ByteProcessor } from "./byte_processor.ts";
import { codeAt, type Span } from "./span.ts";

/** A visitor for all the bytes, or for `length` of them from `index` on. */
export type VisitArguments =
  | [visitor: ByteProcessor]
  | [index: number, length: number, visitor: ByteProcessor];

/** Visits bytes up or down, and returns the index at which the visitor said `false`, or -1. */
export function visit(span: Span, args: VisitArguments, step: 1 | -1): number {
  const [start, length, visitor] = args.length === 1 ? [0, span.length, args[0]] : args;
  checkRegion(start, length, span.length);
  checkFunction("visitor", visitor);
  for (let done = 0; done < length; done++) {
    const index = start + (step > 0 ? done : length - 1 - done);
    if (visitor(codeAt(span, index)) === false) return index;
  }
  return -1;
}
