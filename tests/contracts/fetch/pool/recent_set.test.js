import { assert, assertEquals } from "#assert";
import { RecentSet } from "../../../../lib/fetch/pool/recent_set.ts";
import { until } from "../../../support/exchange.js";
import { fc, property, test } from "../../../support/harness.js";

const KEYS = [..."abcdef"];

property("a list of origins keeps only the latest, up to its limit", [
  fc.integer({ min: 1, max: 4 }),
  fc.array(fc.constantFrom(...KEYS)),
], (limit, added) => {
  const set = new RecentSet(limit, Infinity);
  for (const key of added) set.add(key);
  const latest = [...new Set(added.toReversed())].slice(0, limit);
  assertEquals(KEYS.filter((key) => set.has(key)), latest.sort());
});

test("a list of origins forgets each after its time", async () => {
  const [brief, lasting] = [new RecentSet(1, 5), new RecentSet(1, 1e9)];
  for (const set of [brief, lasting]) set.add("a");
  await until(() => !brief.has("a"));
  assert(lasting.has("a"));
});
