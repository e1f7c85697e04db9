import { assertEquals } from "#assert";
import { Http2Headers } from "../../../../lib/http2/mod.ts";
import { fc, property } from "../../../support/harness.js";

property("a header list gives each pseudo-header by a method of its name, or null", [
  fc.record({
    method: fc.constantFrom("GET", "PUT"),
    scheme: fc.constantFrom("http", "https"),
    authority: fc.domain(),
    path: fc.webPath().map((path) => `/${path}`),
    status: fc.integer({ min: 100, max: 999 }).map(String),
  }, { requiredKeys: [] }),
], (values) => {
  const pairs = Object.entries(values).map(([name, value]) => [`:${name}`, value]);
  const headers = new Http2Headers([["path", "other"], ...pairs]);
  for (const name of ["method", "scheme", "authority", "path", "status"]) {
    assertEquals(headers[name](), values[name] ?? null);
  }
});
