import { launchServer, projectPath, run } from "../../support/children.js";

// grpc-js always runs on Node, which is what it is made for.

export const launchGrpcJs = (tls) =>
  launchServer(
    "node",
    projectPath("tests/integration/grpc/grpc_js_server.js"),
    JSON.stringify(tls ?? null),
  );

export async function casesOfGrpcJs(url, ca = "") {
  const path = projectPath("tests/integration/grpc/grpc_js_client.js");
  return JSON.parse(await run("node", path, url, ca));
}

/** What the example's tour prints. */
export const TOUR = `Shout: HÉLLO
Split: one
Split: two
Join: three four
ShoutEach: PING
ShoutEach: PONG
Shout: status 3, There is nothing to shout
`;
