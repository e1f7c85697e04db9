// How long a transport outlives its codec. Closing a TCP socket while the peer still sends causes a
// reset, which can wipe out the last frames, so a transport reads on until the peer closes too.

/** The wait for the last bytes to leave, after an orderly close. */
export const DRAIN_MILLIS = 30_000;
/** The wait for the peer to close once they have left, and the whole wait after a fault. */
export const LINGER_MILLIS = 1000;
