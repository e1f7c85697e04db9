/** The method that the consoles of Deno, Bun and Node ask how to show a value. */
export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for("nodejs.util.inspect.custom");
