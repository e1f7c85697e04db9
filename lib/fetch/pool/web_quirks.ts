// Finds out, by trying it, how this runtime's `DecompressionStream` falls short.

export interface Quirks {
  /** It inflates the whole of a chunk at once, whatever that grows to. Deno and workerd do. */
  eager: boolean;
  /** It takes input however much of its output is unread. workerd does. */
  lacksBackpressure: boolean;
  /** If it takes truncated deflate for whole, as Deno does: its error for a byte too many. */
  pastEndMessage: string | null;
}

const PROBE_SIZE = 262_144;
const ZLIB_HEADER = [0x78, 0x9c];
const EMPTY_DEFLATE = [0x78, 0x9c, 3, 0, 0, 0, 0, 1];
/** Begins a block of 65,535 bytes that are stored as they are. */
const STORED_BLOCK = [0, 0xff, 0xff, 0, 0];

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 0));
}

/** The message of the error that this input ends in, or null. */
function failureOf(bytes: number[]): Promise<string | null> {
  const input = new Blob([Uint8Array.from(bytes)]).stream();
  return new Response(input.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer()
    .then(() => null, (error: Error) => error.message);
}

async function inflatesAllAtOnce(): Promise<boolean> {
  const zeros = new Blob([new Uint8Array(PROBE_SIZE)]).stream();
  const packed = await new Response(zeros.pipeThrough(new CompressionStream("gzip"))).blob();
  const reader = packed.stream().pipeThrough(new DecompressionStream("gzip")).getReader();
  const first = await reader.read();
  await reader.cancel();
  return first.value?.length === PROBE_SIZE;
}

async function takesInputUnread(): Promise<boolean> {
  const block = new Uint8Array(STORED_BLOCK.length + 0xffff);
  block.set(STORED_BLOCK);
  const { readable, writable } = new DecompressionStream("deflate");
  const writer = writable.getWriter();
  const chunks = [Uint8Array.from(ZLIB_HEADER), ...Array.from({ length: 8 }, () => block)];
  const written = Promise.all(chunks.map((chunk) => writer.write(chunk)));
  const taken = await Promise.race([written.then(() => true, () => false), nextTurn()]);
  await readable.cancel();
  return taken === true;
}

async function findQuirks(): Promise<Quirks> {
  const lacksBackpressure = await takesInputUnread();
  const takesTruncated = await failureOf(EMPTY_DEFLATE.slice(0, 3)) === null;
  return {
    eager: lacksBackpressure || await inflatesAllAtOnce(),
    lacksBackpressure,
    pastEndMessage: takesTruncated ? await failureOf([...EMPTY_DEFLATE, 0]) : null,
  };
}

/** Only the result is shared: on workerd, one request cannot wait for another's streams. */
let known: Quirks | undefined;

export async function webQuirks(): Promise<Quirks> {
  known ??= await findQuirks();
  return known;
}
