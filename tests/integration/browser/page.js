// Runs in the page. Each export uses one part of the bundle, and returns what the test compares.
import * as netloom from "/netloom.js";

export function strings() {
  const { AsciiString } = netloom;
  const wire = new TextEncoder().encode(`Content-Length: 42${" ".repeat(500)}|`);
  const line = new AsciiString(wire, { copy: false });
  const [name, value] = line.subSequence(0, line.indexOf("|")).split(":", 2);
  return {
    isLength: name.contentEqualsIgnoreCase("content-length"),
    length: value.trim().parseInt(),
    // A browser's "latin1" decoder would make the first of these a euro sign.
    high: new AsciiString(Uint8Array.of(0x80, 0xff)).toString(),
  };
}

export function attributes() {
  const key = netloom.AttributeKey.valueOf("user");
  const map = new netloom.DefaultAttributeMap();
  return [map.hasAttr(key), map.attr(key).setIfAbsent("ada"), map.attr(key).get()];
}

/** One worker produces and another consumes, through a queue too small for all. */
export async function sharedQueue(count) {
  const jobs = new netloom.SpmcAtomicArrayQueue(16, netloom.int32Codec);
  const results = new netloom.MpscLinkedAtomicQueue(netloom.textCodec(20), {
    stallTimeout: 60_000,
  });
  const failure = new AbortController();
  const workers = ["produce", "consume"].map((role) => {
    const worker = new Worker("/worker.js", { type: "module" });
    worker.onerror = (event) => failure.abort(new Error(event.message));
    worker.postMessage({ role, count, jobs: jobs.buffer, results: results.buffer });
    return worker;
  });
  const received = [];
  while (received.length < count) received.push(await results.take({ signal: failure.signal }));
  for (const worker of workers) worker.terminate();
  return received;
}

function tunnel() {
  const socket = new WebSocket(`ws://${location.host}/`);
  socket.binaryType = "arraybuffer";
  const readable = new ReadableStream({
    start(controller) {
      socket.onmessage = ({ data }) => controller.enqueue(new Uint8Array(data));
      socket.onclose = () => controller.close();
    },
    cancel() {
      socket.onmessage = socket.onclose = null;
    },
  });
  const writable = new WritableStream({
    write: (chunk) => socket.send(chunk),
    close: () => socket.close(),
  });
  return new Promise((resolve, reject) => {
    socket.onopen = () => resolve({ readable, writable });
    socket.onerror = () => reject(new Error("The WebSocket failed"));
  });
}

/** Posts each text at once over one tunnel. */
export async function client(texts) {
  const client = new netloom.Http2Client(tunnel);
  const answers = await Promise.all(texts.map(async (body) => {
    const response = await client.fetch("http://localhost/shout", { method: "POST", body });
    return [response.status, response.headers.get("x-path"), await response.text()];
  }));
  await client.close();
  return answers;
}
