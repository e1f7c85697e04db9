import { mustBe } from "../internal/arguments.ts";
import { type Attribute, DefaultAttribute } from "./attribute.ts";
import { AttributeKey } from "./attribute_key.ts";

/** Holds attributes by their keys. Connections and stream channels are attribute maps. */
export interface AttributeMap {
  /** The attribute for `key`, made without a value on first use. It is the same until removed. */
  attr<T>(key: AttributeKey<T>): Attribute<T>;
  /** Whether the attribute for `key` exists, with or without a value. Creates nothing. */
  hasAttr<T>(key: AttributeKey<T>): boolean;
}

function checkKey(key: unknown): void {
  if (!(key instanceof AttributeKey)) mustBe("key", "an AttributeKey", key);
}

/** An attribute map to use or extend. Lookup takes constant time, and an unused map is one field. */
export class DefaultAttributeMap implements AttributeMap {
  #attributes: Map<object, unknown> | undefined;

  /** The attribute for `key`, made without a value on first use. It is the same until removed. */
  attr<T>(key: AttributeKey<T>): Attribute<T> {
    checkKey(key);
    this.#attributes ??= new Map();
    let attribute = this.#attributes.get(key) as Attribute<T> | undefined;
    if (attribute === undefined) {
      attribute = new DefaultAttribute(this.#attributes, key);
      this.#attributes.set(key, attribute);
    }
    return attribute;
  }

  /** Whether the attribute for `key` exists, with or without a value. Creates nothing. */
  hasAttr<T>(key: AttributeKey<T>): boolean {
    checkKey(key);
    return this.#attributes?.has(key) ?? false;
  }
}
