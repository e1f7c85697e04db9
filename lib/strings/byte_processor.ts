/** Visits one byte for `forEachByte`, and returns `false` to stop there. */
export type ByteProcessor = (byte: number) => boolean | void;

/** The common processors. Each stops at the byte that it is named for. */
export const ByteProcessor: {
  /** Stops at NUL. */
  readonly FIND_NUL: ByteProcessor;
  /** Stops at anything but NUL. */
  readonly FIND_NON_NUL: ByteProcessor;
  /** Stops at CR. */
  readonly FIND_CR: ByteProcessor;
  /** Stops at anything but CR. */
  readonly FIND_NON_CR: ByteProcessor;
  /** Stops at LF. */
  readonly FIND_LF: ByteProcessor;
  /** Stops at anything but LF. */
  readonly FIND_NON_LF: ByteProcessor;
  /** Stops at CR or LF. */
  readonly FIND_CRLF: ByteProcessor;
  /** Stops at anything but CR and LF. */
  readonly FIND_NON_CRLF: ByteProcessor;
  /** Stops at a space or a tab. */
  readonly FIND_LINEAR_WHITESPACE: ByteProcessor;
  /** Stops at anything but a space and a tab. */
  readonly FIND_NON_LINEAR_WHITESPACE: ByteProcessor;
} = /* @__PURE__ */ Object.freeze({
  FIND_NUL: (byte: number) => byte !== 0x00,
  FIND_NON_NUL: (byte: number) => byte === 0x00,
  FIND_CR: (byte: number) => byte !== 0x0d,
  FIND_NON_CR: (byte: number) => byte === 0x0d,
  FIND_LF: (byte: number) => byte !== 0x0a,
  FIND_NON_LF: (byte: number) => byte === 0x0a,
  FIND_CRLF: (byte: number) => byte !== 0x0d && byte !== 0x0a,
  FIND_NON_CRLF: (byte: number) => byte === 0x0d || byte === 0x0a,
  FIND_LINEAR_WHITESPACE: (byte: number) => byte !== 0x20 && byte !== 0x09,
  FIND_NON_LINEAR_WHITESPACE: (byte: number) => byte === 0x20 || byte === 0x09,
});
