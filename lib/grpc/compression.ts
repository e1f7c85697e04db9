import { mustBe } from "../internal/arguments.ts";
import { ByteCollector } from "../http2/internal.ts";
import { tooLarge } from "./framing.ts";
import { GrpcError, GrpcStatus } from "./status.ts";

/** Whether to gzip the messages that are sent: all, none, or those for which a function says so. */
export type GrpcCompress = boolean | ((message: unknown) => boolean);

export const ACCEPTED_ENCODINGS = "identity,gzip";

/** Some runtimes inflate all that they are given at once, and this much can become 4 MiB. */
const INFLATE_STEP = 4096;

export function checkCompress(compress: GrpcCompress): GrpcCompress {
  if (typeof compress === "boolean" || typeof compress === "function") return compress;
  mustBe("compress", "a boolean or a function", compress);
}

export function acceptsGzip(acceptEncoding: string | null): boolean {
  return acceptEncoding?.split(",").some((name) => name.trim() === "gzip") ?? false;
}

/** Runs bytes through a transform, `step` at a time. Null means that the output passed `limit`. */
async function transform(
  { readable, writable }: CompressionStream | DecompressionStream,
  bytes: Uint8Array,
  step: number,
  limit: number,
): Promise<Uint8Array | null> {
  const writer = writable.getWriter();
  const feed = async (): Promise<void> => {
    for (let at = 0; at < bytes.length; at += step) {
      await writer.write(new Uint8Array(bytes.subarray(at, at + step)));
    }
    await writer.close();
  };
  // Whatever fails a write fails the read below too.
  feed().catch(() => {});

  const output = new ByteCollector();
  for await (const chunk of readable) {
    if (output.length + chunk.length > limit) return null;
    output.append(chunk, 0, chunk.length, limit);
  }
  return output.take();
}

/** The bytes are copied before this returns. */
export function gzip(bytes: Uint8Array): Promise<Uint8Array> {
  return transform(new CompressionStream("gzip"), bytes, Infinity, Infinity) as Promise<Uint8Array>;
}

export async function gunzip(bytes: Uint8Array, maxSize: number): Promise<Uint8Array> {
  const inflated = await transform(new DecompressionStream("gzip"), bytes, INFLATE_STEP, maxSize)
    .catch((cause) => {
      throw new GrpcError(GrpcStatus.INTERNAL, "A message is not valid gzip", { cause });
    });
  if (inflated === null) throw tooLarge("An inflated message", maxSize);
  return inflated;
}
