// Messages of several words, in which any mixture of two shows.
const WORDS = 6;

const checksum = (producer, sequence, word) =>
  Math.imul(sequence * 4 + producer, 0x9e3779b1) ^ word;

/** The length varies too, so that a message is written over others both longer and shorter. */
const lengthOf = (sequence) => 3 + sequence % (WORDS - 2);

export const messageCodec = {
  maxByteLength: WORDS * 4,
  encode({ producer, sequence }, view) {
    view.setInt32(0, producer);
    view.setInt32(4, sequence);
    for (let word = 2; word < lengthOf(sequence); word++) {
      view.setInt32(word * 4, checksum(producer, sequence, word));
    }
    return lengthOf(sequence) * 4;
  },
  decode(view, byteLength) {
    const producer = view.getInt32(0);
    const sequence = view.getInt32(4);
    let whole = byteLength === lengthOf(sequence) * 4;
    for (let word = 2; whole && word < lengthOf(sequence); word++) {
      whole = view.getInt32(word * 4) === checksum(producer, sequence, word);
    }
    if (!whole) throw new Error(`Message ${sequence} of producer ${producer} is torn`);
    return { producer, sequence };
  },
};

/** Returns a consumer that checks each producer's order, and counts deliveries in shared bytes. */
export function receiver(deliveries, share) {
  const latest = [];
  return ({ producer, sequence }) => {
    if (sequence <= latest[producer]) {
      throw new Error(`Producer ${producer}'s message ${sequence} came after ${latest[producer]}`);
    }
    latest[producer] = sequence;
    Atomics.add(deliveries, producer * share + sequence, 1);
  };
}
