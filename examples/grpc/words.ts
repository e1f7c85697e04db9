// The service of words.proto. Its types all come from the generated definition.
import { GrpcError, grpcService, GrpcStatus } from "../../lib/grpc/mod.ts";
import { type Text, WordsService } from "./generated/words.ts";

function shout({ text }: Text): Text {
  if (text === "") throw new GrpcError(GrpcStatus.INVALID_ARGUMENT, "There is nothing to shout");
  return { text: text.toUpperCase() };
}

export const words = grpcService(WordsService, {
  shout,
  *split({ text }) {
    for (const word of text.split(" ")) yield { text: word };
  },
  async join(requests) {
    const texts = await Array.fromAsync(requests, ({ text }) => text);
    return { text: texts.join(" ") };
  },
  async *shoutEach(requests) {
    for await (const request of requests) yield shout(request);
  },
});
