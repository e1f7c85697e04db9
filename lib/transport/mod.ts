/**
 * Transports over web streams, which join a codec to a socket, a tunnel or another codec.
 *
 * @module
 */
export { memoryPair } from "./memory_pair.ts";
export { attachStreams, type StreamPair } from "./streams.ts";
