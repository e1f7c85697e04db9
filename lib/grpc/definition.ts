import { checkBoolean, checkFunction, checkObject, mustBe } from "../internal/arguments.ts";

/**
 * One method, as `@grpc/proto-loader` and ts-proto describe it for grpc-js. The two functions that
 * deserialize are given a `Uint8Array`, which is not a `Buffer`.
 */
export interface GrpcMethod<Request = unknown, Response = unknown> {
  /** Such as "/example.Words/LookUp". */
  readonly path: string;
  /** Whether the client sends a stream of messages, and not exactly one. */
  readonly requestStream: boolean;
  /** Whether the server does. */
  readonly responseStream: boolean;
  /** For a client. */
  requestSerialize(request: Request): Uint8Array;
  /** For a server. */
  requestDeserialize(bytes: Uint8Array): Request;
  /** For a server. */
  responseSerialize(response: Response): Uint8Array;
  /** For a client. */
  responseDeserialize(bytes: Uint8Array): Response;
}

/** A service's methods by their keys. It is generic so that an interface can be one. */
export type GrpcDefinition<Keys = Record<string, unknown>> = {
  readonly [Key in keyof Keys]: GrpcMethod;
};

/** A stream of messages to send. */
export type GrpcMessages<Message> = AsyncIterable<Message> | Iterable<Message>;

const FUNCTIONS = [
  "requestSerialize",
  "requestDeserialize",
  "responseSerialize",
  "responseDeserialize",
] as const;

function checkMethod(key: string, method: GrpcMethod): GrpcMethod {
  const { path } = checkObject(`definition.${key}`, method);
  if (typeof path !== "string" || !/^\/[!-~]+$/.test(path)) {
    mustBe(`definition.${key}.path`, 'a path such as "/package.Service/Method"', path);
  }
  checkBoolean(`definition.${key}.requestStream`, method.requestStream);
  checkBoolean(`definition.${key}.responseStream`, method.responseStream);
  for (const name of FUNCTIONS) checkFunction(`definition.${key}.${name}`, method[name]);
  return method;
}

/** A definition's methods by their names here, which are its keys with a small first letter. */
export function methodsOf(definition: GrpcDefinition): Map<string, GrpcMethod> {
  const methods = new Map<string, GrpcMethod>();
  for (const [key, method] of Object.entries(checkObject("definition", definition))) {
    const name = key.charAt(0).toLowerCase() + key.slice(1);
    if (methods.has(name)) throw new TypeError(`The definition has two methods named ${name}`);
    methods.set(name, checkMethod(key, method));
  }
  return methods;
}
