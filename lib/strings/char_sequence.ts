/** A readable run of UTF-16 code units. Wherever one is taken, a native string is too. */
export interface CharSequence {
  /** The number of code units. */
  readonly length: number;
  /** The code unit at `index`, as a string of length one. */
  charAt(index: number): string;
  /** The `end - start` code units from `start` on. */
  subSequence(start: number, end: number): string | CharSequence;
  /** The same code units as a native string. */
  toString(): string;
}
