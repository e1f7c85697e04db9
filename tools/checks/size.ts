import { writeFileSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { readText, run, temporaryFolder } from "../project.ts";

const SHARED_QUEUES = "lib/queues/shared/";
const CODEC = ["lib/attributes/", "lib/queues/", "lib/http2/"];

/**
 * Imports from the main entry, and the folders that each may take code from besides lib/internal/.
 * The shared queues count as a part of their own.
 */
const IMPORTS: Record<string, string[]> = {
  "{ ArrayQueue }": ["lib/queues/"],
  "{ SpmcAtomicArrayQueue }": ["lib/queues/", SHARED_QUEUES],
  "{ DefaultAttributeMap }": ["lib/attributes/"],
  "{ AsciiString }": ["lib/strings/"],
  "{ HpackDecoder }": ["lib/http2/protocol/", "lib/http2/frames/", "lib/http2/hpack/"],
  "{ Http2MultiplexCodec }": CODEC,
  "{ fetchHandler }": [...CODEC, "lib/transport/", "lib/fetch/"],
  "{ grpcHandler }": [...CODEC, "lib/transport/", "lib/grpc/"],
  "*": ["lib/", SHARED_QUEUES],
};

/** The part of a bundler's metafile that says where the code in each output came from. */
interface Metafile {
  outputs: Record<string, { inputs: Record<string, { bytesInOutput: number }> }>;
}

/** A minified bundle's gzipped length, and the source files that have code in it. */
function bundle(names: string): { length: number; sources: string[] } {
  using folder = temporaryFolder();
  const entry = join(folder.path, "entry.js");
  const output = join(folder.path, "bundle.js");
  const metafile = join(folder.path, "meta.json");
  writeFileSync(entry, `export ${names} from ${JSON.stringify(resolve("mod.ts"))};`);
  run("bun", ["build", "--minify", `--outfile=${output}`, `--metafile=${metafile}`, entry]);

  const { outputs }: Metafile = JSON.parse(readText(metafile));
  const sources = Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .map(([path]) => relative(".", path))
    .filter((path) => path.startsWith("lib/"));
  return { length: gzipSync(readText(output), { level: 9 }).length, sources };
}

function isWithin(file: string, folders: string[]): boolean {
  if (file.startsWith(SHARED_QUEUES)) return folders.includes(SHARED_QUEUES);
  return ["lib/internal/", ...folders].some((folder) => file.startsWith(folder));
}

/** Prints what each import weighs. Its bundle must hold no part that it does not use. */
export function* checkSize(): Generator<string> {
  for (const [names, folders] of Object.entries(IMPORTS)) {
    const { length, sources } = bundle(names);
    console.log(`${names} from mod.ts: ${length} bytes minified and gzipped`);
    if (sources.length === 0) yield `The bundler names no source of ${names}`;
    for (const file of sources) if (!isWithin(file, folders)) yield `${names} drags in ${file}`;
  }
}
