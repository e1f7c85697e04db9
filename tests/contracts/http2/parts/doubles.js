// Stand-ins for the neighbours of a part of the connection.
import { TRANSITIONS } from "../../../../lib/http2/connection/stream_state.ts";
import { StreamTable } from "../../../../lib/http2/connection/stream_table.ts";
import { FrameWriter } from "../../../../lib/http2/frames/frame_writer.ts";
import * as wire from "../../../support/http2_wire.js";

/** A writer whose output can be read back. */
export class Output extends FrameWriter {
  #parser = new wire.FrameParser();

  constructor() {
    super({ maxFrameSize: 16_384 });
  }

  /** The frames written since the last call. */
  frames() {
    return this.size === 0 ? [] : this.#parser.parse(wire.concat(this.take()));
  }

  heard() {
    return this.frames().map(wire.summarize);
  }
}

/** A stream table, and ways to fill it with streams whose listeners keep what they hear. */
export function tableOf(role) {
  const output = new Output();
  const table = new StreamTable(role === "server", output);
  const create = (opener) => {
    const stream = table.create(opener);
    const ends = [];
    stream.listener = { ends, onClosed: (end) => ends.push(end), onEvent() {}, onSent() {} };
    return stream;
  };
  return {
    output,
    table,
    unstarted() {
      const stream = create("local");
      table.addLocal(stream);
      return stream;
    },
    accept(id) {
      const stream = create("remote");
      table.useRemoteId(id);
      table.addRemote(stream, id, TRANSITIONS.firstHeaders);
      return stream;
    },
  };
}
