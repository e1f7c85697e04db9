// What the message rules need to know about a field.

// The pseudo-headers, a bit each.
export const METHOD = 1;
export const SCHEME = 2;
export const AUTHORITY = 4;
export const PATH = 8;
export const PROTOCOL = 16;
export const STATUS = 32;

export const REGULAR = 64;
export const HOST = 65;
export const CONTENT_LENGTH = 66;
export const TE = 67;
export const CONNECTION_SPECIFIC = 68;
export const BAD_NAME = 69;
export const BAD_VALUE = 70;
