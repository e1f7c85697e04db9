import type { Node } from "typescript/ast";

/** A node and all that it holds, without comments. */
export function* descendants(node: Node): Generator<Node> {
  yield node;
  for (const child of node.childrenIter()) yield* descendants(child);
}
