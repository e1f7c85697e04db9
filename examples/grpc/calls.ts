// gRPC calls over `Http2Client`. Nothing here depends on a runtime.
import { type Http2Client, readTrailers } from "../../lib/fetch/mod.ts";
import { frame, GrpcError, readTexts, Status, writeTexts } from "./messages.ts";

/** Makes a call of any kind: one text or a stream of them goes, and the answers come as they do. */
export async function* call(
  client: Http2Client,
  url: string,
  input: string | AsyncIterable<string>,
): AsyncGenerator<string> {
  const response = await client.fetch(url, {
    method: "POST",
    headers: { "content-type": "application/grpc", "te": "trailers" },
    body: typeof input === "string" ? frame(input) : writeTexts(input),
  });
  if (response.status !== 200) {
    await response.body?.cancel();
    throw new GrpcError(Status.UNKNOWN, `The HTTP status is ${response.status}`);
  }
  yield* readTexts(response.body);
  // A call that fails at once has its status in the head, and no trailers.
  const end = response.headers.has("grpc-status") ? response.headers : await readTrailers(response);
  const status = Number(end.get("grpc-status") ?? Status.UNKNOWN);
  if (status === Status.OK) return;
  throw new GrpcError(status, decodeURIComponent(end.get("grpc-message") ?? ""));
}

async function* each(...texts: string[]): AsyncGenerator<string> {
  yield* texts;
}

/** Calls each method of words.proto, and gives a line for each answer. */
export async function* tour(client: Http2Client, origin: string): AsyncGenerator<string> {
  const words = (method: string, input: string | AsyncIterable<string>) =>
    call(client, `${origin}/example.Words/${method}`, input);

  for await (const text of words("Shout", "héllo")) yield `Shout: ${text}`;
  for await (const text of words("Split", "one two three")) yield `Split: ${text}`;
  for await (const text of words("Join", each("four", "five"))) yield `Join: ${text}`;

  // Each text waits for the answer to the one before, so both bodies must stream at once.
  let answered = (): void => {};
  async function* conversation(): AsyncGenerator<string> {
    for (const text of ["ping", "pong"]) {
      const answer = new Promise<void>((resolve) => answered = resolve);
      yield text;
      await answer;
    }
  }
  for await (const text of words("ShoutEach", conversation())) {
    yield `ShoutEach: ${text}`;
    answered();
  }

  try {
    await words("Shout", "").next();
  } catch (error) {
    if (!(error instanceof GrpcError)) throw error;
    yield `Shout: status ${error.status}, ${error.message}`;
  }
}
