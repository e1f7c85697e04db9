/**
 * Typed values attached to an object, such as a connection or a stream channel.
 *
 * ```ts
 * import { AttributeKey, DefaultAttributeMap } from "@netloom/core/attributes";
 *
 * const USER = AttributeKey.valueOf<string>("user");
 * const session = new DefaultAttributeMap();
 * session.attr(USER).set("ada");
 * console.log(session.attr(USER).get()); // ada
 * ```
 *
 * @module
 */
export type { Attribute } from "./attribute.ts";
export { AttributeKey } from "./attribute_key.ts";
export { type AttributeMap, DefaultAttributeMap } from "./attribute_map.ts";
