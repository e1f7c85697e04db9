import { serve } from "../../../lib/node/mod.ts";
import { compareServer } from "../fetch/differential/server_suite.js";

for (const protocol of ["h2", "http/1.1"]) {
  compareServer(`serve on ${protocol}`, async (fetch) => ({ ...await serve({ fetch }), protocol }));
}
