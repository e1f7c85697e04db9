import type { FrameWriter } from "../frames/frame_writer.ts";
import type { WriteCallback } from "./stream_listener.ts";

interface SentPing {
  readonly content: bigint;
  readonly onAnswer: WriteCallback | null;
  /** Whether its answer is kept from the application. */
  readonly hidden: boolean;
}

/** Matches our PINGs with their answers. */
export class Pings {
  readonly #writer: FrameWriter;
  /** In the order sent, so that of two with the same content each gets its own answer. */
  readonly #unanswered: SentPing[] = [];
  #lastContent = 0n;

  constructor(writer: FrameWriter) {
    this.#writer = writer;
  }

  send(onAnswer: WriteCallback, { hidden = false } = {}): void {
    this.#lastContent++;
    this.#send({ content: this.#lastContent, onAnswer, hidden });
  }

  /** Sends the application's own, which reads the answer for itself. */
  sendContent(content: bigint): void {
    this.#send({ content, onAnswer: null, hidden: false });
  }

  /** Takes an answer, and says whether the application may see it. */
  answered(content: bigint): boolean {
    const index = this.#unanswered.findIndex((ping) => ping.content === content);
    const [ping] = index < 0 ? [] : this.#unanswered.splice(index, 1);
    ping?.onAnswer?.(null);
    return !ping?.hidden;
  }

  fail(error: Error): void {
    for (const { onAnswer } of this.#unanswered.splice(0)) onAnswer?.(error);
  }

  #send(ping: SentPing): void {
    this.#unanswered.push(ping);
    this.#writer.ping(ping.content, false);
  }
}
