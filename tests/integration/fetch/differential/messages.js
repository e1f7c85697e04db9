// Generated methods, URLs, headers, bodies and ways to read them.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { runtime } from "../../../support/environment.js";
import { fc } from "../../../support/harness.js";

export const encode = (text) => new TextEncoder().encode(text);
const turn = () => new Promise((resolve) => setTimeout(resolve, 0));

/** Short enough to read in a failure. */
export const digest = (bytes) =>
  `${bytes.length} bytes, ${createHash("sha1").update(bytes).digest("hex").slice(0, 12)}`;

export const methods = fc.constantFrom(
  ..."GET HEAD POST PUT PATCH DELETE OPTIONS PURGE".split(" "),
);

export const paths = fc.array(
  fc.constantFrom(..."/ / a b.c ? & = %20 %2F %C3%A9 ; : @ ~ + ,".split(" ")),
  { maxLength: 6 },
).map((parts) => `/${parts.join("")}`)
  // Bun's fetch makes one slash of those at the start, against the standard.
  .filter((path) => runtime !== "bun" || !path.startsWith("//"));

export const statuses = fc.oneof(
  fc.constantFrom(200, 200, 201, 204, 205, 206, 304, 404, 500),
  // A fetch of the runtime's acts on 407 and 421 by itself.
  fc.integer({ min: 200, max: 599 }).filter((status) => status !== 407 && status !== 421),
);

export const hasNoBody = (status) => [204, 205, 304].includes(status);

const NAMES = ["x-a", "X-A", "x-b", "x-!#$%&'*+.^_`|~", "accept-language", "vary", "constructor"];

/** Pairs, in which a name may come again. */
export const headerLists = (...special) =>
  fc.array(
    fc.oneof(
      fc.tuple(fc.constantFrom(...NAMES), fc.stringMatching(/^([!-~]([ -~]{0,12}[!-~])?)?$/)),
      fc.constantFrom(["content-type", "text/x-given"], ...special),
    ),
    { maxLength: 5 },
  ).map((pairs) => pairs.filter(([name], at) => name !== "content-type" || at === 0));

/** The pairs of a Headers, or flat raw ones, by name. Only `set-cookie` stays apart. */
export function byName(pairs, keep) {
  const headers = new Map();
  for (const [given, value] of pairs) {
    const name = given.toLowerCase();
    if (!keep(name)) continue;
    const glue = { "cookie": "; ", "set-cookie": "\n" }[name.replace("constructor", "")] ?? ", ";
    headers.set(name, headers.has(name) ? headers.get(name) + glue + value : value);
  }
  // The runtimes spell the type of text, and choose a form's boundary, each in their own way.
  const type = headers.get("content-type")?.toLowerCase().replace(/ |boundary=.*/g, "");
  if (type) headers.set("content-type", type);
  // An empty element is no part of a list (RFC 9110, section 5.6.1), and Deno drops some.
  const tidy = (value) => value.split(/, ?/).filter(Boolean).join(", ");
  return [...headers].map(([name, value]) => [name, tidy(value)]).sort();
}

export const pairsOf = (flat) => flat.flatMap((name, at) => at % 2 ? [] : [[name, flat[at + 1]]]);

export const texts = fc.oneof(
  fc.string({ unit: "binary", maxLength: 8 }),
  fc.constantFrom("", "\ufeffmark", '{"a":1}', "a=1&b=%C3%A9"),
  fc.constantFrom(16_384, 16_385, 70_000, 300_000).map((length) =>
    "abcdefg".repeat(length / 7 + 1).slice(0, length)
  ),
);

function thirds(text) {
  const bytes = encode(text);
  const size = Math.ceil(bytes.length / 3);
  return [0, 1, 2].map((at) => bytes.slice(at * size, (at + 1) * size)).filter((part) =>
    part.length
  );
}

function streamOf(chunks, { wait, type } = {}) {
  return new ReadableStream({
    type,
    async pull(controller) {
      if (wait) await turn();
      if (chunks.length > 0) controller.enqueue(chunks.shift());
      else controller.close();
    },
  });
}

/** Bodies whose length is known beforehand, each made from a text. */
export const WHOLE_BODIES = {
  text: (text) => text,
  bytes: encode,
  buffer: (text) => encode(text).buffer,
  view: (text) => new DataView(encode(`<${text}>`).buffer, 1, encode(text).length),
  "node buffer": (text) => Buffer.from(text),
  blob: (text) => new Blob([text]),
  "typed blob": (text) => new Blob(thirds(text), { type: "image/x-blob" }),
  parameters: (text) => new URLSearchParams({ text }),
  form(text) {
    const form = new FormData();
    form.set("file", new File([text], "a.txt", { type: "text/x-file" }));
    return form;
  },
};

export const STREAM_BODIES = {
  stream: (text) => streamOf(thirds(text)),
  "slow stream": (text) => streamOf(thirds(text), { wait: true }),
  "byte stream": (text) => streamOf(thirds(text), { type: "bytes" }),
  "stream with empty chunks": (text) => streamOf([encode(""), ...thirds(text), encode("")]),
  transformed: (text) => streamOf(thirds(text)).pipeThrough(new TransformStream()),
  async *generator(text) {
    yield* thirds(text);
  },
};

const BODIES = { none: () => null, ...WHOLE_BODIES, ...STREAM_BODIES };

/** Whether reading it from a Request or a Response cannot be told from reading a stream. */
export const hidesLength = ({ kind }) =>
  kind === "form" || (runtime === "node" && /blob/.test(kind));

export const bodies = fc.record({ kind: fc.constantFrom(...Object.keys(BODIES)), text: texts });
export const makeBody = ({ kind, text }) => BODIES[kind](text);

/** What arrived. A form's boundary is random, so that is told by what it holds. */
export async function describeBytes(bytes, type) {
  if (!type?.startsWith("multipart/") || bytes.length === 0) {
    return bytes.includes("Content-Disposition") ? "a form" : digest(bytes);
  }
  const form = await new Response(bytes, { headers: { "content-type": type } }).formData();
  const file = form.get("file");
  return [file.name, digest(new Uint8Array(await file.arrayBuffer()))];
}

async function collect(stream) {
  const chunks = [];
  for await (const chunk of stream ?? []) chunks.push(chunk);
  return digest(Buffer.concat(chunks));
}

/** Every way to read a Request or a Response. */
export const READERS = {
  text: async (message) => digest(encode(await message.text())),
  // Bun's fetch makes null of an empty body, where the standard fails. No text here is "null".
  json: (message) =>
    message.json().then(JSON.stringify, ({ name }) => name).then((text) =>
      text === "null" ? "SyntaxError" : text
    ),
  arrayBuffer: async (message) => digest(new Uint8Array(await message.arrayBuffer())),
  blob: async (message) => digest(new Uint8Array(await (await message.blob()).arrayBuffer())),
  iteration: (message) => collect(message.body),
  pipe: (message) => collect(message.body?.pipeThrough(new TransformStream())),
  tee: (message) => Promise.all((message.body?.tee() ?? [null, null]).map(collect)),
  clone: (message) => Promise.all([message.clone(), message].map(READERS.arrayBuffer)),
  rewrapped: (message) => READERS.arrayBuffer(new Response(message.body)),
  async slowly(message) {
    await turn();
    return await READERS.iteration(message);
  },
  async twice(message) {
    const first = await READERS.arrayBuffer(message);
    if (first.startsWith("0 bytes")) return first;
    return [first, message.bodyUsed, await message.text().catch(({ name }) => name)];
  },
};

export const readers = fc.constantFrom(...Object.keys(READERS));
