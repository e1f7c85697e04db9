import { readFileSync } from "node:fs";
import { assertGreater, assertStrictEquals } from "#assert";
import * as main from "../../../mod.ts";
import { test } from "../../support/harness.js";

const root = new URL("../../../", import.meta.url);
const { exports } = JSON.parse(readFileSync(new URL("deno.json", root), "utf8"));

test("the main entry has all of every entry but ./node, and nothing of that one", async () => {
  for (const [entry, file] of Object.entries(exports)) {
    const members = Object.entries(await import(new URL(file, root).href));
    assertGreater(members.length, 0, entry);
    for (const [name, value] of members) {
      assertStrictEquals(main[name], entry === "./node" ? undefined : value, name);
    }
  }
});
