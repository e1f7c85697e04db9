import { checkInteger, checkObject } from "../../internal/arguments.ts";
import type { ElementCodec } from "./codecs.ts";
import {
  Attachment,
  CONSUMED,
  createHeader,
  DEFAULT_STALL_TIMEOUT,
  HEAD,
  HEADER_WORDS,
  type Kind,
  MAX_BUFFER_BYTES,
  OLDEST,
  PRODUCED,
  STALL_TIMEOUT,
  TAIL,
  UNUSED,
} from "./layout.ts";
import { NO_NODE, NodePool } from "./node_pool.ts";
import { SharedQueue } from "./shared_queue.ts";
import { elementWords, type StagedElement } from "./staged_element.ts";

/** The limits of a linked queue in shared memory. They hold for every thread that attaches. */
export interface LinkedAtomicQueueOptions {
  /** How far the buffer may grow before `offer` returns false: 16 MiB by default, at most 1 GiB. */
  maxByteLength?: number;
  /**
   * How many milliseconds an unfinished offer may hold up the queue before the operations that it
   * holds up throw, and how long a sole role waits for a thread that was terminated in it. The
   * default is 2,000.
   */
  stallTimeout?: number;
}

const DEFAULT_MAX_BYTES = 1 << 24;

const nodeWords = <E>(codec: ElementCodec<E>): number => 1 + elementWords(codec);

function create<E>(
  kind: Kind,
  codec: ElementCodec<E>,
  options: LinkedAtomicQueueOptions,
): Int32Array<SharedArrayBuffer> {
  checkObject("options", options);
  const { maxByteLength = DEFAULT_MAX_BYTES, stallTimeout = DEFAULT_STALL_TIMEOUT } = options;
  const nodeBytes = nodeWords(codec) * 4;
  // One node is always spent on the head.
  const emptyBytes = HEADER_WORDS * 4 + nodeBytes;
  checkInteger("maxByteLength", maxByteLength, emptyBytes + nodeBytes, MAX_BUFFER_BYTES);
  checkInteger("stallTimeout", stallTimeout, 1, 0x7fff_ffff);
  const maxSize = Math.floor((maxByteLength - emptyBytes) / nodeBytes);
  const header = createHeader(kind, codec, maxSize, emptyBytes, maxByteLength);
  header[STALL_TIMEOUT] = stallTimeout;
  for (const end of [OLDEST, HEAD, TAIL]) header[end] = HEADER_WORDS;
  header[UNUSED] = emptyBytes / 4;
  return header;
}

/**
 * Linked nodes in a growable buffer, for one consumer. An offer makes its node the tail, and then
 * links the old tail to it. Between those two steps the chain has a gap that nobody else can close.
 *
 * @internal
 */
export abstract class LinkedAtomicQueue<E> extends SharedQueue<E> {
  readonly #header: Int32Array;
  readonly #pool: NodePool;
  /** The node that this producer holds for its next offer. */
  #reserved = NO_NODE;
  /** The consumer's count when a gap was last found at the head, and when that gap is overdue. */
  #gapPosition: number | null = null;
  #gapDeadline = 0;

  /** Makes a queue of one kind, or wraps one that exists. */
  protected constructor(
    kind: Kind,
    codec: ElementCodec<E>,
    source: LinkedAtomicQueueOptions | Attachment<E> = {},
  ) {
    const header = source instanceof Attachment ? source.header : create(kind, codec, source);
    super(header, codec);
    this.#header = header;
    this.#pool = new NodePool(header, nodeWords(codec), kind === "MpscLinkedAtomicQueue");
  }

  /** Makes `node` the tail, counts it, and returns the old tail. */
  protected abstract swapTail(header: Int32Array, node: number): number;

  /** Holds on to a node, so that no other producer can take the room. */
  protected override reserve(): boolean {
    if (this.#reserved === NO_NODE) this.#reserved = this.#pool.claim();
    if (this.#reserved !== NO_NODE) return true;
    // Behind a gap that stays open, room would never come.
    this.#checkForStall();
    return false;
  }

  /** Fills the reserved node and appends it. */
  protected publish(staged: StagedElement<E>): void {
    const node = this.#reserved;
    const words = this.#pool.wordsWith(node);
    this.#reserved = NO_NODE;
    words[node] = NO_NODE;
    staged.copyTo(words, node + 1);
    const previous = this.swapTail(this.#header, node);
    Atomics.store(this.#pool.wordsWith(previous), previous, node);
  }

  /** The first element is in the node after the head, and that node becomes the head. */
  protected fetch(staged: StagedElement<E>, remove: boolean, strict: boolean): boolean {
    const head = this.#header[HEAD]!;
    let node = this.#after(head);
    let idleCounter = 0;
    while (node === NO_NODE) {
      if (head === Atomics.load(this.#header, TAIL)) return false;
      this.#checkForStall();
      if (!strict) return false;
      idleCounter = this.waitForElement(idleCounter);
      node = this.#after(head);
    }
    staged.copyFrom(this.#pool.wordsWith(node), node + 1);
    if (remove) {
      this.#header[HEAD] = node;
      Atomics.store(this.#header, CONSUMED, (this.#header[CONSUMED]! + 1) | 0);
    }
    return true;
  }

  /** Walks the chain up to the producers' count, or to a gap. */
  protected *scan(staged: StagedElement<E>, consumed: number): Iterable<number> {
    let node = Atomics.load(this.#header, HEAD);
    const produced = Atomics.load(this.#header, PRODUCED);
    for (let position = consumed; position !== produced; position = (position + 1) | 0) {
      node = this.#after(node);
      if (node === NO_NODE) return;
      staged.copyFrom(this.#pool.wordsWith(node), node + 1);
      yield position;
    }
  }

  #after(node: number): number {
    return Atomics.load(this.#pool.wordsWith(node), node);
  }

  /** Throws once it has seen the same gap at the head for too long. */
  #checkForStall(): void {
    const position = Atomics.load(this.#header, CONSUMED);
    const head = Atomics.load(this.#header, HEAD);
    if (head === Atomics.load(this.#header, TAIL) || this.#after(head) !== NO_NODE) return;
    if (position !== this.#gapPosition) {
      this.#gapPosition = position;
      this.#gapDeadline = performance.now() + this.#header[STALL_TIMEOUT]!;
    } else if (performance.now() > this.#gapDeadline) {
      throw new Error(
        `An offer has held up the queue for over ${this.#header[STALL_TIMEOUT]} ms: ` +
          "its thread was probably terminated",
      );
    }
  }
}
