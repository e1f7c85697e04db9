// How each kind of item in a header block begins (RFC 7541, sections 5.2 and 6): its first byte has
// a tag in the high bits, and the start of a number in those of the mask.

export const INDEXED = 0x80;
export const INDEXED_MASK = 0x7f;

/** A literal that joins the dynamic table. */
export const ADDED = 0x40;
export const ADDED_MASK = 0x3f;

export const RESIZE = 0x20;
export const RESIZE_MASK = 0x1f;

/** Literals that stay out of the table: of every table on their way, or just of this one. */
export const NEVER_ADDED = 0x10;
export const NOT_ADDED = 0x00;
export const LITERAL_MASK = 0x0f;

export const HUFFMAN_STRING = 0x80;
export const RAW_STRING = 0x00;
export const STRING_MASK = 0x7f;

/** Set in each later byte of a number but the last. The other seven bits are digits. */
export const MORE_DIGITS = 0x80;
