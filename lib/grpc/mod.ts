/**
 * A gRPC server and client on stream channels: all four kinds of call, deadlines, metadata, gzip
 * and interceptors. A service's definition comes from `@grpc/proto-loader` or ts-proto.
 *
 * ```ts
 * import { GrpcClient, grpcHandler, grpcService } from "@netloom/core/grpc";
 * import { connect, listen } from "@netloom/core/node";
 *
 * const encode = (text: string) => new TextEncoder().encode(text);
 * const decode = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
 * const definition = {
 *   Shout: {
 *     path: "/example.Words/Shout",
 *     requestStream: false,
 *     responseStream: false,
 *     requestSerialize: encode,
 *     requestDeserialize: decode,
 *     responseSerialize: encode,
 *     responseDeserialize: decode,
 *   },
 * } as const;
 *
 * const words = grpcService(definition, { shout: (text) => text.toUpperCase() });
 * await using server = await listen({ handler: grpcHandler([words]) });
 * await using client = new GrpcClient(server.url, () => connect(server.url));
 * console.log(await client.service(definition).shout("hello"));
 * ```
 *
 * @module
 */
export type { GrpcCallOptions } from "./call_options.ts";
export {
  GrpcClient,
  type GrpcClientOptions,
  type GrpcMethodCaller,
  type GrpcStub,
} from "./client.ts";
export type { GrpcCompress } from "./compression.ts";
export type { GrpcClientContext, GrpcContext } from "./context.ts";
export type { GrpcDefinition, GrpcMessages, GrpcMethod } from "./definition.ts";
export type { GrpcInterceptor } from "./interceptors.ts";
export { decodeBinaryHeader, encodeBinaryHeader } from "./metadata.ts";
export type { GrpcOptions } from "./options.ts";
export { grpcHandler } from "./server.ts";
export {
  type GrpcImplementation,
  type GrpcMethodHandler,
  type GrpcRoute,
  type GrpcService,
  grpcService,
} from "./service.ts";
export { GrpcError, type GrpcErrorOptions, GrpcStatus } from "./status.ts";
export type {
  ClientCertificate,
  ConnectionInfo,
  RemoteAddress,
} from "../transport/connection_info.ts";
