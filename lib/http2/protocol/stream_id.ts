export const MAX_STREAM_ID = 0x7fff_ffff;

/** Clients open the odd streams, and servers the even ones (RFC 9113, section 5.1.1). */
export function isClientStream(id: number): boolean {
  return (id & 1) === 1;
}
