import {
  Http2DataFrame,
  Http2Exception,
  Http2HeadersFrame,
  Http2ResetFrame,
} from "../../lib/http2/mod.ts";
import { codeName, concat } from "./http2_wire.js";

function show(value) {
  const end = value?.endStream ? " END" : "";
  if (value instanceof Http2DataFrame) return `DATA ${value.content.length}${end}`;
  if (value instanceof Http2HeadersFrame) return `HEADERS${end}`;
  if (value instanceof Http2ResetFrame) return `RESET ${codeName(value.errorCode)}`;
  if (value instanceof Http2Exception) return codeName(value.code);
  if (typeof value !== "object" || value === null) return String(value);
  return value.constructor.name.replace(/^Http2(.*)Frame$/, (_, name) => name.toUpperCase());
}

/**
 * A last handler that notes all that reaches it. After each note it runs the hook of the same name,
 * if it has one, which is how a test acts from inside a callback.
 */
export class Recorder {
  channel = null;
  frames = [];
  userEvents = [];
  errors = [];
  #log = [];

  constructor(hooks = {}) {
    this.hooks = hooks;
  }

  get id() {
    return this.channel.streamId;
  }

  /** The DATA read so far. */
  get body() {
    const pieces = this.frames.filter((frame) => frame instanceof Http2DataFrame);
    return concat(pieces.map((frame) => frame.content));
  }

  /** The events since the last call, such as "active", "DATA 5 END" or "error CANCEL". */
  events() {
    return this.#log.splice(0);
  }

  handlerAdded(context) {
    this.channel = context.channel;
    return this.#note("added", "handlerAdded", context);
  }

  handlerRemoved(context) {
    return this.#note("removed", "handlerRemoved", context);
  }

  channelActive(context) {
    return this.#note("active", "channelActive", context);
  }

  channelInactive(context) {
    return this.#note("inactive", "channelInactive", context);
  }

  channelRead(context, frame) {
    this.frames.push(frame);
    return this.#note(show(frame), "channelRead", context, frame);
  }

  channelReadComplete(context) {
    return this.#note("complete", "channelReadComplete", context);
  }

  channelWritabilityChanged(context) {
    const entry = context.channel.isWritable() ? "writable" : "unwritable";
    return this.#note(entry, "channelWritabilityChanged", context);
  }

  userEventTriggered(context, event) {
    this.userEvents.push(event);
    return this.#note(`event ${show(event)}`, "userEventTriggered", context, event);
  }

  exceptionCaught(context, error) {
    this.errors.push(error);
    return this.#note(`error ${show(error)}`, "exceptionCaught", context, error);
  }

  #note(entry, hook, context, argument) {
    this.#log.push(entry);
    return this.hooks[hook]?.(context, argument);
  }
}
