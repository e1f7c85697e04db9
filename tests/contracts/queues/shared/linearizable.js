// Decides whether calls that overlapped in time could have happened, one at a time, to an array.

const overlap = (a, b) => a.start <= b.end && b.start <= a.end;

/** The array after a call, or null if the call could not have given its result then. */
function apply(elements, call, room) {
  const { method, element, result, rivalOffers } = call;
  if (method === "offer") {
    if (result) return elements.length < room ? [...elements, element] : null;
    // An offer in progress already holds its room.
    return elements.length + rivalOffers >= room ? elements : null;
  }
  if (result === null) {
    const mayMiss = method.startsWith("relaxed") && rivalOffers > 0;
    return elements.length === 0 || mayMiss ? elements : null;
  }
  if (result !== elements[0]) return null;
  return /poll/i.test(method) ? elements.slice(1) : elements;
}

/** Takes each thread's calls in order, as `{ method, element, result, start, end }`. */
export function isLinearizable(threads, room) {
  const offers = threads.flat().filter(({ method, result }) => method === "offer" && result);
  for (const call of threads.flat()) {
    call.rivalOffers = offers.filter((offer) => overlap(offer, call)).length;
  }

  const deadEnds = new Set();
  function search(done, elements) {
    const next = threads.map((calls, thread) => calls[done[thread]]);
    if (next.every((call) => !call)) return true;
    const state = `${done}/${elements}`;
    if (deadEnds.has(state)) return false;
    deadEnds.add(state);
    return next.some((call, thread) => {
      if (!call || next.some((other) => other?.end < call.start)) return false;
      const after = apply(elements, call, room);
      return after !== null && search(done.with(thread, done[thread] + 1), after);
    });
  }
  return search(threads.map(() => 0), []);
}
