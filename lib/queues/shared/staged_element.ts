import { checkInteger } from "../../internal/arguments.ts";
import { checkElement } from "../checks.ts";
import { checkCodec, type ElementCodec } from "./codecs.ts";

const wordsFor = (byteLength: number): number => (byteLength + 3) >> 2;

/** The words that an element takes in shared memory: its length, and room for its bytes. */
export function elementWords<E>(codec: ElementCodec<E>): number {
  checkCodec(codec);
  return 1 + wordsFor(codec.maxByteLength);
}

/**
 * One encoded element in private memory, on its way in or out. A codec only ever works here, so it
 * cannot damage the queue, and a copy that lost a race is dropped before it is decoded.
 *
 * @internal
 */
export class StagedElement<E> {
  readonly #codec: ElementCodec<E>;
  readonly #maxByteLength: number;
  readonly #words: Int32Array;
  readonly #view: DataView;
  #byteLength = 0;

  constructor(codec: ElementCodec<E>) {
    this.#codec = codec;
    this.#maxByteLength = codec.maxByteLength;
    this.#words = new Int32Array(wordsFor(codec.maxByteLength));
    this.#view = new DataView(this.#words.buffer, 0, codec.maxByteLength);
  }

  encode(element: E): void {
    checkElement(element);
    const byteLength = this.#codec.encode(element, this.#view);
    checkInteger("the result of codec.encode", byteLength, 0, this.#maxByteLength);
    this.#byteLength = byteLength;
  }

  decode(): E {
    const element = this.#codec.decode(this.#view, this.#byteLength);
    checkElement(element);
    return element;
  }

  copyTo(shared: Int32Array, at: number): void {
    const words = this.#words;
    const count = wordsFor(this.#byteLength);
    shared[at] = this.#byteLength;
    for (let index = 0; index < count; index++) shared[at + 1 + index] = words[index]!;
  }

  copyFrom(shared: Int32Array, at: number): void {
    const words = this.#words;
    this.#byteLength = shared[at]!;
    const count = wordsFor(this.#byteLength);
    for (let index = 0; index < count; index++) words[index] = shared[at + 1 + index]!;
  }
}
