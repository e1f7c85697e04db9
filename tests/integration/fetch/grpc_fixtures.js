import { launchServer, projectPath } from "../../support/children.js";

/** The peer always runs on Node, which is what grpc-js is made for. */
export const GRPC_JS = ["node", projectPath("tests/integration/fetch/grpc_js.js")];

export const launchGrpcJs = () => launchServer(...GRPC_JS);

/** What the example client prints, given the server's words for an empty text. */
export const tourText = (refusal = "Nothing to shout, ça va?") =>
  `Shout: HÉLLO
Split: one
Split: two
Split: three
Join: four five
ShoutEach: PING
ShoutEach: PONG
Shout: status 3, ${refusal}
`;
