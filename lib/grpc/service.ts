import { checkFunction, checkObject } from "../internal/arguments.ts";
import type { GrpcContext } from "./context.ts";
import {
  type GrpcDefinition,
  type GrpcMessages,
  type GrpcMethod,
  methodsOf,
} from "./definition.ts";

/**
 * The function that serves a method. Where a definition's type does not say which sides stream,
 * as that of `@grpc/proto-loader` does not, it may be of any of the four kinds.
 */
export type GrpcMethodHandler<Method> = Method extends {
  requestStream: infer Up;
  responseStream: infer Down;
  requestDeserialize(bytes: never): infer Request;
  responseSerialize(response: infer Response): unknown;
} ? (
    request: boolean extends Up ? Request & AsyncIterable<Request>
      : Up extends true ? AsyncIterable<Request>
      : Request,
    context: GrpcContext,
  ) => Down extends true ? GrpcMessages<Response> | Promise<GrpcMessages<Response>>
    : Response | Promise<Response>
  : never;

/** A service's handlers by name. A method that has none answers UNIMPLEMENTED. */
export type GrpcImplementation<Definition> = {
  [Key in keyof Definition as Uncapitalize<Key & string>]?: GrpcMethodHandler<Definition[Key]>;
};

/** A method and the function that serves it. */
export interface GrpcRoute {
  /** The method. */
  readonly method: GrpcMethod;
  /** Takes a request or an async iterable of them, and gives a response or an iterable of them. */
  readonly handler: (request: unknown, context: GrpcContext) => unknown;
}

/** What `grpcService` makes, for `grpcHandler`. */
export interface GrpcService {
  /** The methods that it serves. */
  readonly routes: readonly GrpcRoute[];
}

/**
 * Joins a service's definition to its handlers, which are the methods of an object. Each has the
 * name of its key in the definition, with a small first letter.
 */
export function grpcService<Definition extends GrpcDefinition<Definition>>(
  definition: Definition,
  implementation: NoInfer<GrpcImplementation<Definition>>,
): GrpcService {
  const handlers = checkObject("implementation", implementation) as Record<string, unknown>;
  const inherited = Object.prototype as Record<string, unknown>;
  const routes: GrpcRoute[] = [];
  for (const [name, method] of methodsOf(definition as GrpcDefinition)) {
    const handler = handlers[name] as GrpcRoute["handler"] | undefined;
    const capitalized = name.charAt(0).toUpperCase() + name.slice(1);
    if (handler !== undefined && handler !== inherited[name]) {
      routes.push({ method, handler: checkFunction(name, handler).bind(implementation) });
    } else if (typeof handlers[capitalized] === "function") {
      throw new TypeError(`The handler ${capitalized} must be named ${name}`);
    }
  }
  return { routes };
}
