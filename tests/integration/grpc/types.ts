// types.test.js has tsc check this file, which is never run.
import type { ServiceDefinition as GrpcJsDefinition } from "@grpc/grpc-js";
import type { MethodDefinition, ServiceDefinition } from "@grpc/proto-loader";
import { type Text, WordsService } from "../../../examples/grpc/generated/words.ts";
import { type GrpcClient, type GrpcMethod, grpcService } from "../../../lib/grpc/mod.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true
  : false;
/** `exactly<T>()(value, true)` fails to compile unless the value has that type, and not `any`. */
declare function exactly<Expected>(): <Actual>(value: Actual, same: Same<Actual, Expected>) => void;

declare const client: GrpcClient;
declare const texts: AsyncIterable<Text>;

// What ts-proto generates gives each method its kind and its messages.

const words = client.service(WordsService);
exactly<Promise<Text>>()(words.shout({ text: "" }, { timeoutMillis: 1 }), true);
exactly<AsyncIterableIterator<Text>>()(words.split({ text: "" }), true);
exactly<Promise<Text>>()(words.join([{ text: "" }]), true);
exactly<AsyncIterableIterator<Text>>()(words.shoutEach(texts), true);
// @ts-expect-error: the field has another type
words.shout({ text: 1 });
// @ts-expect-error: this takes one message
words.shout(texts);
// @ts-expect-error: this takes a stream
words.join({ text: "" });
// @ts-expect-error: there is no such method
words.whisper({ text: "" });

grpcService(WordsService, {
  shout(request, context) {
    exactly<Text>()(request, true);
    exactly<AbortSignal>()(context.signal, true);
    return request;
  },
  split: (request) => Promise.resolve([request]),
  join(requests) {
    exactly<AsyncIterable<Text>>()(requests, true);
    return Promise.resolve({ text: "" });
  },
  shoutEach: (requests) => requests,
});
// @ts-expect-error: the reply has another type
grpcService(WordsService, { shout: () => ({ text: 1 }) });
// @ts-expect-error: this gives one message
grpcService(WordsService, { shout: () => texts });
// @ts-expect-error: this gives a stream
grpcService(WordsService, { split: (request) => request });
// @ts-expect-error: there is no such method
grpcService(WordsService, { shout: (request) => request, whisper: () => texts });

// An interface with capitals, whose requests and responses differ.

interface Counter {
  Count: GrpcMethod<string, number> & { requestStream: false; responseStream: false };
}
declare const counter: Counter;
exactly<Promise<number>>()(client.service(counter).count(""), true);
grpcService(counter, { count: (text) => text.length });
// @ts-expect-error: the two are swapped
grpcService(counter, { count: (count: number) => `${count}` });

// The type of @grpc/proto-loader names no method and no kind, so each use is allowed.

declare const loaded: ServiceDefinition;
const { anything } = client.service(loaded);
exactly<object>()(await anything!({}), true);
for await (const reply of anything!(texts)) exactly<object>()(reply, true);
grpcService(loaded, {
  one: (request) => request,
  async *both(requests) {
    yield* requests;
  },
});

// What proto-loader-gen-types generates tells the messages that are given from those that are read.

interface Generated extends GrpcJsDefinition {
  Shout: MethodDefinition<Partial<Text>, Partial<Text>, Text, Text>;
}
declare const generated: Generated;
exactly<Text>()(await client.service(generated).shout({}), true);
grpcService(generated, {
  shout({ text }) {
    exactly<string>()(text, true);
    return {};
  },
});
