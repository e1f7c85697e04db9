// The runtime's own server: Bun.serve or Deno.serve.
const fetch = () => new Response("hello, world\n");
const options = { hostname: "127.0.0.1", port: 0 };

const port = globalThis.Bun
  ? Bun.serve({ ...options, http2: true, fetch }).port
  : Deno.serve({ ...options, onListen() {} }, fetch).addr.port;
console.log(`Listening on http://127.0.0.1:${port}`);
