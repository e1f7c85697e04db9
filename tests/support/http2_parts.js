import { Connection } from "../../lib/http2/connection/mod.ts";
import { multiplexerOf } from "../../lib/http2/multiplex/codec.ts";

/** The parts inside a codec, for the invariants that nothing outside can see. */
export const partsOf = (codec) => Connection.partsOf(multiplexerOf(codec).connection);
