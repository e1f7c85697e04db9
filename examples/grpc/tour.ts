// One call of each kind, and one that fails. This runs on every runtime.
import { type GrpcClient, GrpcError } from "../../lib/grpc/mod.ts";
import { WordsService } from "./generated/words.ts";

export async function* tour(client: GrpcClient): AsyncGenerator<string> {
  const words = client.service(WordsService);
  yield `Shout: ${(await words.shout({ text: "héllo" }, { timeoutMillis: 30_000 })).text}`;
  for await (const { text } of words.split({ text: "one two" })) yield `Split: ${text}`;
  yield `Join: ${(await words.join([{ text: "three" }, { text: "four" }])).text}`;
  for await (const { text } of words.shoutEach(words.split({ text: "ping pong" }))) {
    yield `ShoutEach: ${text}`;
  }
  try {
    await words.shout({ text: "" });
  } catch (error) {
    if (!(error instanceof GrpcError)) throw error;
    yield `Shout: status ${error.code}, ${error.message}`;
  }
}
