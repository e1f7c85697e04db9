// Finds what was meant for `fetchHandler`, which would otherwise leave requests to hang in silence.
import { mustBe } from "../../internal/arguments.ts";
import type { ChannelHandler, Http2StreamHandler } from "./channel.ts";

const ADVICE = "Wrap a function of a Request in fetchHandler, from @netloom/core/fetch";

function hasHandlerMethod(value: object): boolean {
  const { handlerAdded, channelActive, channelRead } = value as ChannelHandler;
  return Boolean(handlerAdded ?? channelActive ?? channelRead);
}

export function checkStreamHandler(handler: Http2StreamHandler | undefined): void {
  if (handler === undefined || typeof handler === "function") return;
  if (typeof handler !== "object" || handler === null) {
    mustBe("handler", "an object or a function", handler);
  }
  if (!hasHandlerMethod(handler) && "fetch" in handler) {
    throw new TypeError(`handler has fetch, and no method that reads a channel. ${ADVICE}`);
  }
}

/** Checks what a function that sets up a channel has given. Other libraries' Responses count too. */
export function checkNoResponse(result: object): void {
  if (!hasHandlerMethod(result) && "status" in result && "headers" in result) {
    throw new TypeError(`handler gave a Response, but it gets a channel. ${ADVICE}`);
  }
}

/** The same for what its promise gives, which comes too late to be the channel's handler. */
export function checkLateResult(result: unknown, handlers: Iterable<ChannelHandler>): void {
  if (typeof result !== "object" || result === null) return;
  checkNoResponse(result);
  if (hasHandlerMethod(result) && [...handlers].length === 0) {
    throw new TypeError("handler must return a channel's handler at once, not a promise of one");
  }
}
