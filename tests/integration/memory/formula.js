// The terms of the formula in docs/limits.md, for a connection with these options.
const KIB = 1024;

export const OPTIONS = {
  maxConcurrentStreams: 30,
  initialWindowSize: 256 * KIB,
  maxHeaderListSize: 64 * KIB,
  maxUnreadFrameBytes: 64 * KIB,
  maxQueuedControlFrames: 10_000,
  maxUnreadFrames: 100,
  maxFrameSize: 16 * KIB,
  headerTableSize: 4 * KIB,
};

/** `maxWindowGrowth`, for the one way that has no `initialWindowSize`. */
export const GROWTH = 8192 * KIB;

export const PER_STREAM = {
  base: 16 * KIB,
  data: 1.25 * OPTIONS.initialWindowSize,
  heads: 8 * OPTIONS.maxHeaderListSize,
  otherFrames: 4 * OPTIONS.maxUnreadFrameBytes + 0.5 * KIB * OPTIONS.maxUnreadFrames,
  writes: 160 * KIB,
};

export const PER_CONNECTION = 1.25 * OPTIONS.maxHeaderListSize + OPTIONS.maxFrameSize +
  4 * OPTIONS.headerTableSize + 17 * OPTIONS.maxQueuedControlFrames + 512 * KIB;
