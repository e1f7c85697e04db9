// `AsyncLocalStorage.enterWith` changes the context of whatever called it, which here is the
// connection. Later requests, perhaps of other users behind a proxy, would start in that context.
import { AsyncResource } from "node:async_hooks";
import process from "node:process";
import type { ChannelHandler } from "../http2/mod.ts";

/** Gives each request a scope that keeps its context in. */
function scopes(): () => AsyncResource {
  const create = (): AsyncResource => new AsyncResource("netloom.request");
  if (process.versions.deno === undefined) return create;
  // A resource costs microseconds on Deno, where it holds no state and so one serves all.
  const shared = create();
  return () => shared;
}

/** `callback`, with each call in a context of its own. */
export function isolated<A extends unknown[], R>(callback: (...args: A) => R): (...args: A) => R {
  const nextScope = scopes();
  return (...args) => nextScope().runInAsyncScope(callback, undefined, ...args);
}

/** A handler that gives the later handlers each read in a context of its own. */
export function isolatedReads(): ChannelHandler {
  const nextScope = scopes();
  return {
    channelRead(context, message) {
      nextScope().runInAsyncScope(context.fireChannelRead, context, message);
    },
  };
}
