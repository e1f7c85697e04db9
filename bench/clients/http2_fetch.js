import { readFileSync } from "node:fs";

/**
 * A `fetch` over HTTP/2 that trusts the certificate at that path, and otherwise has its defaults.
 * `client` is "netloom", or "native" for the runtime's own, which on Node is undici's.
 */
export async function http2Fetch(client, certificate) {
  const ca = readFileSync(certificate, "utf8");
  if (client === "netloom") {
    const { createPool } = await import("../../lib/node/mod.ts");
    const pool = createPool({ tls: { ca } });
    return (url) => pool.fetch(url);
  }
  if ("Bun" in globalThis) return (url) => fetch(url, { protocol: "http2", tls: { ca } });
  if ("Deno" in globalThis) {
    const options = { client: Deno.createHttpClient({ caCerts: [ca] }) };
    return (url) => fetch(url, options);
  }
  const undici = await import("undici");
  const options = { dispatcher: new undici.Agent({ allowH2: true, connect: { ca } }) };
  return (url) => undici.fetch(url, options);
}
