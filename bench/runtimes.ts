export const RUNTIME_NAMES = { deno: "Deno", bun: "Bun", node: "Node" };
export type Runtime = keyof typeof RUNTIME_NAMES;
export const RUNTIMES = Object.keys(RUNTIME_NAMES) as Runtime[];

export const currentRuntime: Runtime =
  RUNTIMES.find((runtime) => RUNTIME_NAMES[runtime] in globalThis) ?? "node";

/** The peers of a row in which Deno and Bun each meet their own. */
export const NATIVE_SERVERS = "Deno.serve, Bun.serve";
export const NATIVE_FETCH = "native fetch, undici";
