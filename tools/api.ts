// The snapshot of the public declarations. Run by itself, this rewrites it.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Node, SyntaxKind } from "typescript/ast";
import { API, type Symbol, SymbolFlags } from "typescript/sync";
import { entries, run, temporaryFolder } from "./project.ts";
import { descendants } from "./syntax.ts";

export const SNAPSHOT = "api.txt";

const HEADING = "// The public declarations, which CI compares. `npm run api` rewrites this file.";
const NAMED = SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.TypeAlias |
  SymbolFlags.Function | SymbolFlags.BlockScopedVariable;

function print(node: Node): string {
  const statement = node.kind === SyntaxKind.VariableDeclaration ? node.parent.parent : node;
  return statement.getText()
    .replace(/^(export )?(declare )?/, "")
    .replace(/import\("\.[^"]*"\)\./g, "")
    .replace(/^ *#private;\n/m, "")
    .replace(/^ +/gm, (indent) => indent.slice(indent.length / 2));
}

/** Each entry's declarations by name, so that neither comments nor a move of code change it. */
export function describeApi(): string {
  using folder = temporaryFolder();
  const flags = ["--emitDeclarationOnly", "--removeComments", "--outDir", folder.path];
  run("tsc", ["--project", "tsconfig.build.json", ...flags]);
  const declarationFile = (source: string) => join(folder.path, source.replace(/ts$/, "d.ts"));

  using api = new API();
  const program = api.createProgram(Object.values(entries()).map(declarationFile), {});
  const { checker } = program.getProject();
  const target = (symbol: Symbol): Symbol =>
    symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const byName = (a: Symbol, b: Symbol) => a.name < b.name ? -1 : 1;
  const printed = new Set<number>();
  const mentioned = new Map<number, Symbol>();

  function declare(symbol: Symbol): string {
    printed.add(symbol.id);
    const nodes = symbol.declarations.map((handle) => handle.resolve()!);
    for (const node of nodes.flatMap((node) => [...descendants(node)])) {
      const found = node.kind === SyntaxKind.Identifier && checker.getSymbolAtLocation(node);
      if (!found) continue;
      const other = target(found);
      const file = other.declarations[0]?.resolve()?.getSourceFile().fileName;
      if (other.flags & NAMED && file?.startsWith(folder.path)) mentioned.set(other.id, other);
    }
    return nodes.map(print).join("\n");
  }

  function declareExports(module: Symbol): string[] {
    return checker.getExportsOfModule(module).toSorted(byName).map((exported) => {
      const symbol = target(exported);
      const { name } = exported;
      if (printed.has(symbol.id)) return `export { ${name} };`;
      if (symbol.flags & SymbolFlags.ValueModule) {
        printed.add(symbol.id);
        return `namespace ${name} {\n${declareExports(symbol).join("\n").replace(/^/gm, "  ")}\n}`;
      }
      return (name === symbol.name ? "" : `// Exported as ${name}\n`) + declare(symbol);
    });
  }

  // The main entry comes last, since it repeats the others.
  const all = Object.entries(entries());
  const parts = [...all.slice(1), ...all.slice(0, 1)].flatMap(([name, source]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(declarationFile(source))!)!;
    return [`// ===== ${name}`, ...declareExports(module)];
  });
  parts.push("// ===== Not exported, but part of the declarations above");
  for (const symbol of mentioned.values()) if (!printed.has(symbol.id)) parts.push(declare(symbol));
  return `${[HEADING, ...parts].join("\n\n").replace(/^(export .*\n)\n(?=export )/gm, "$1")}\n`;
}

if (import.meta.main) writeFileSync(SNAPSHOT, describeApi());
