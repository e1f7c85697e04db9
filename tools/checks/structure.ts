import { dirname, join, resolve } from "node:path";
import { isCallExpression, isStringLiteral, type SourceFile, SyntaxKind } from "typescript/ast";
import { API } from "typescript/sync";
import { sourceFiles } from "../project.ts";
import { descendants } from "../syntax.ts";

/** A file may import from its own layer and from those before it. */
const LAYERS = [
  "lib/internal/",
  "lib/strings/",
  "lib/attributes/",
  "lib/queues/",
  "lib/http2/protocol/",
  "lib/http2/frames/",
  "lib/http2/hpack/",
  "lib/http2/connection/",
  "lib/http2/multiplex/",
  "lib/http2/mod.ts",
  "lib/http2/internal.ts",
  "lib/transport/",
  "lib/dialing/",
  "lib/fetch/",
  "lib/grpc/",
  "mod.ts",
  "lib/node/",
];
/** The folders of the ./node entry, which alone may use `node:*`. No other may import from them. */
const NODE_ENTRY = ["lib/transport/node/", "lib/node/"];
const RUNTIME_GLOBALS = /^(Deno|Bun|Buffer|process|require|setImmediate)$/;
/** The engine does no I/O and owns no timer: bytes and the time are given to it. */
const ENGINE = "lib/http2/";
/** All that the layers above the engine may import of it. */
const ENGINE_DOORS = ["lib/http2/mod.ts", "lib/http2/internal.ts"];
const CONNECTION = "lib/http2/connection/";
const CONNECTION_DOOR = "lib/http2/connection/mod.ts";
const TIMER_FILE = "lib/internal/alarm.ts";
const TIMERS = /^set(Timeout|Interval)$/;

const layerOf = (file: string): number => LAYERS.findIndex((layer) => file.startsWith(layer));
const inNodeEntry = (file: string): boolean => NODE_ENTRY.some((folder) => file.startsWith(folder));

/** What a file imports or re-exports, types included. */
const specifiers = (source: SourceFile): string[] =>
  source.imports.map((node) => node.getText().slice(1, -1));

function importFault(file: string, specifier: string): string | null {
  if (specifier.startsWith("node:")) return inNodeEntry(file) ? null : "only ./node may do that";
  if (!specifier.startsWith(".")) return "the library depends on no package";
  const target = join(dirname(file), specifier);
  if (layerOf(target) < 0) return "that is in no layer";
  if (inNodeEntry(target) && !inNodeEntry(file)) return "that would bring in node:*";
  if (file.startsWith(ENGINE)) {
    if (target === TIMER_FILE) return "the engine must own no timer";
  } else if (target.startsWith(ENGINE) && !ENGINE_DOORS.includes(target)) {
    return `the engine is used only through ${ENGINE_DOORS.join(" and ")}`;
  }
  if (target.startsWith(CONNECTION) && !file.startsWith(CONNECTION) && target !== CONNECTION_DOOR) {
    if (layerOf(file) > layerOf(target)) {
      return `a connection is used only through ${CONNECTION_DOOR}`;
    }
  }
  return layerOf(target) > layerOf(file) ? "that is against the layer order" : null;
}

function* fileFaults(file: string, source: SourceFile): Generator<string> {
  if (layerOf(file) < 0) yield "is in no layer of tools/checks/structure.ts";
  for (const specifier of specifiers(source)) {
    const fault = importFault(file, specifier);
    if (fault !== null) yield `imports ${specifier}, but ${fault}`;
  }
  const nodes = [...descendants(source)];
  const imported = nodes.filter((node) => node.kind === SyntaxKind.ImportClause)
    .flatMap((clause) => clause.getText().split(/\W+/));
  for (const node of nodes) {
    if (isCallExpression(node) && node.expression.kind === SyntaxKind.ImportKeyword) {
      const [name] = node.arguments;
      if (!name || !isStringLiteral(name)) yield "imports a name that cannot be checked";
    }
    if (node.kind !== SyntaxKind.Identifier) continue;
    const name = node.getText();
    if (RUNTIME_GLOBALS.test(name) && !imported.includes(name)) {
      yield `uses the global ${name}, which not every runtime has`;
    }
    if (TIMERS.test(name) && file.startsWith(ENGINE)) yield `uses ${name}, but must own no timer`;
  }
}

function* cycles(graph: Map<string, string[]>): Generator<string[]> {
  const finished = new Set<string>();
  function* visit(file: string, path: string[]): Generator<string[]> {
    if (path.includes(file)) yield [...path.slice(path.indexOf(file)), file];
    else if (!finished.has(file)) {
      for (const next of graph.get(file) ?? []) yield* visit(next, [...path, file]);
      finished.add(file);
    }
  }
  for (const file of graph.keys()) yield* visit(file, []);
}

/** Imports follow the layers with no cycle, and the library leans on no package or runtime. */
export function* checkStructure(): Generator<string> {
  using api = new API();
  const files = sourceFiles();
  const program = api.createProgram(files.map((file) => resolve(file)), { noLib: true });
  const graph = new Map<string, string[]>();
  for (const file of files) {
    const source = program.getSourceFile(resolve(file))!;
    graph.set(file, [...new Set(specifiers(source))].map((name) => join(dirname(file), name)));
    for (const fault of new Set(fileFaults(file, source))) yield `${file} ${fault}`;
  }
  for (const cycle of cycles(graph)) yield `Import cycle: ${cycle.join(" -> ")}`;
}
