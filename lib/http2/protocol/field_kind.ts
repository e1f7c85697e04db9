// What the message rules need to know about a field.

// The pseudo-headers, a bit each.
export const METHOD = 1;
export const SCHEME = 2;
export const AUTHORITY = 4;
export const PATH = 8;
export const PROTOCOL = 16;
export const STATUS = 32;

export const REGULAR = 64;
/** A name that has a rule of its own in a message. */
export const SPECIAL = 65;
export const BAD_NAME = 66;
export const BAD_VALUE = 67;
