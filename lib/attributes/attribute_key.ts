import { refusal, show } from "../internal/arguments.ts";

/** Every key ever made, by name. Names are meant to be constants, so none is ever dropped. */
const keys = /* @__PURE__ */ new Map<string, object>();

function checkName(name: string): string {
  if (typeof name === "string" && name !== "") return name;
  throw refusal("A key's name", "a non-empty string", show(name));
}

/** Names an attribute and fixes the type of its value. There is one key for each name. */
export class AttributeKey<T> {
  /** Exists only for the compiler, so that keys of different value types do not mix. */
  declare protected readonly valueType?: (value: T) => T;
  /** The name that the key was made with. */
  readonly name: string;

  private constructor(name: string) {
    if (AttributeKey.exists(name)) throw new Error(`An AttributeKey named "${name}" exists`);
    this.name = name;
    Object.freeze(this);
    keys.set(name, this);
  }

  /** The key with this name, made on first use. */
  static valueOf<T>(name: string): AttributeKey<T> {
    return keys.get(name) as AttributeKey<T> | undefined ?? new AttributeKey(name);
  }

  /** A key that nobody else has. Throws if the name is taken. */
  static newInstance<T>(name: string): AttributeKey<T> {
    return new AttributeKey(name);
  }

  /** Whether a key with this name has been made. */
  static exists(name: string): boolean {
    return keys.has(checkName(name));
  }

  /** The key's name. */
  toString(): string {
    return this.name;
  }
}
