import loader from "@grpc/proto-loader";
import { projectPath } from "../../support/children.js";

export const load = (path) => loader.loadSync(projectPath(path), { defaults: true, longs: Number });

const interop = load("tests/integration/grpc/interop.proto");

export const TEST_SERVICE = interop["grpc.testing.TestService"];
export const UNIMPLEMENTED_SERVICE = interop["grpc.testing.UnimplementedService"];

export const ECHO_INITIAL = "x-grpc-test-echo-initial";
export const ECHO_TRAILING = "x-grpc-test-echo-trailing-bin";

export const zeros = (size) => ({ payload: { body: new Uint8Array(size) } });
