// A `(Request) => Response` app on one of several servers, each with its defaults. A process
// imports only what it runs, so that its memory is its own.
// Usage: fetch.js --server <name> --app <name> [--key <path> --cert <path>]
import { announce, flags, tls } from "./flags.ts";

const ADDRESS = { hostname: "127.0.0.1", port: 0 };

const APPS = {
  hello: () => () => new Response("hello, world\n"),

  async hono() {
    const { Hono } = await import("hono");
    const route = (c) =>
      c.json({ id: c.req.param("id"), name: "Ada", requestId: c.req.header("x-request-id") });
    return new Hono().get("/users/:id", route).fetch;
  },

  async upload() {
    const { crc32 } = await import("node:zlib");
    return async (request) => {
      let checksum = 0;
      for await (const chunk of request.body) checksum = crc32(chunk, checksum);
      const isWhole = `${checksum}` === request.headers.get("x-crc32");
      return new Response(null, { status: isWhole ? 200 : 400 });
    };
  },
};

async function honoAdapter(fetch, createServer) {
  const { serve } = await import("@hono/node-server");
  const options = { ...ADDRESS, fetch, createServer, serverOptions: tls };
  return new Promise((resolve) => serve(options, ({ port }) => resolve(port)));
}

/** Each starts to listen, and gives its port. */
const SERVERS = {
  async netloom(fetch) {
    const { serve } = await import("../../lib/node/mod.ts");
    const limits = flags.app === "upload" ? { maxBodySize: Infinity } : {};
    return (await serve({ fetch, tls, ...limits })).port;
  },
  native(fetch) {
    if ("Bun" in globalThis) return Bun.serve({ ...ADDRESS, tls, http2: true, fetch }).port;
    return Deno.serve({ ...ADDRESS, ...tls, onListen() {} }, fetch).addr.port;
  },
  honoHttp2: async (fetch) => honoAdapter(fetch, (await import("node:http2")).createSecureServer),
  honoHttp1: async (fetch) => honoAdapter(fetch, (await import("node:https")).createServer),
};

announce(await SERVERS[flags.server](await APPS[flags.app]()));
