import { assert, assertEquals, assertGreater, assertStringIncludes } from "#assert";
import {
  MpscLinkedAtomicQueue,
  SpmcAtomicArrayQueue,
  SpscLinkedAtomicQueue,
} from "../../../../lib/queues/mod.ts";
import { fc, property, test } from "../../../support/harness.js";
import { makeQueue, range, starts, tripleCodec } from "../fixtures.js";
import { explore, results, schedules } from "./explorer.js";

const ROOM = 8;
const ascending = (elements) => elements.toSorted((a, b) => a - b);

/** Each operation of a role, as a function that gives the elements which it put in or took out. */
const OPERATIONS = {
  producer: {
    offer: (queue, element) => queue.offer(element) ? [element] : [],
    fill: (queue, element) => queue.fill(() => element, 1) === 1 ? [element] : [],
  },
  consumer: {
    poll: (queue) => [queue.poll()].filter((element) => element !== null),
    relaxedPoll: (queue) => [queue.relaxedPoll()].filter((element) => element !== null),
    peek: (queue) => (queue.peek(), []),
  },
};

for (
  const [Type, role] of [
    [SpmcAtomicArrayQueue, "producer"],
    [SpscLinkedAtomicQueue, "producer"],
    [SpscLinkedAtomicQueue, "consumer"],
    [MpscLinkedAtomicQueue, "consumer"],
  ]
) {
  const complaint = `An ${Type.name} allows one ${role} at a time`;
  const [usual] = Object.keys(OPERATIONS[role]);
  const initial = role === "consumer" ? range(5) : [];

  const prepared = (start) => {
    const queue = makeQueue(Type, ROOM, { start });
    // Some nodes are used again, and some are new.
    queue.drain(() => {}, queue.fill(() => 0, 2));
    for (const element of initial) queue.offer(element);
    return queue;
  };

  /** A program that goes on after a refusal, and returns what it moved and how often it was refused. */
  const actor = ({ buffer }, methods, first) => () => {
    const queue = Type.attach(buffer, tripleCodec);
    const outcome = { moved: [], refusals: 0 };
    for (const [index, method] of methods.entries()) {
      try {
        outcome.moved.push(...OPERATIONS[role][method](queue, first + index));
      } catch (error) {
        if (!error.message?.includes(complaint)) throw error;
        outcome.refusals++;
      }
    }
    return outcome;
  };

  const assertNothingLostOrRepeated = (queue, outcomes) => {
    const moved = outcomes.flatMap(({ moved }) => moved);
    const size = queue.size();
    const left = [];
    // With a limit, since a broken chain can be a circle.
    queue.drain((element) => left.push(element), 2 * ROOM);
    assertEquals(size, left.length);
    if (role === "producer") assertEquals(ascending(left), ascending(moved));
    else assertEquals([...ascending(moved), ...left], initial);
  };

  const script = fc.array(fc.constantFrom(...Object.keys(OPERATIONS[role])), { maxLength: 4 });
  property(
    `two ${role}s of an ${Type.name} lose and repeat nothing, however their steps interleave`,
    [starts, script, script, schedules],
    (start, first, second, schedule) => {
      const queue = prepared(start);
      const programs = [actor(queue, first, 100), actor(queue, second, 200)];
      const outcomes = results(explore(queue.buffer, programs, schedule, { timeouts: true }));
      assertNothingLostOrRepeated(queue, outcomes);
    },
    { runs: 60 },
  );

  test(`a second ${role} of an ${Type.name} is refused during an operation, and only then`, () => {
    const refusals = range(40).map((pause) => {
      const queue = prepared(0);
      const programs = [actor(queue, [usual], 100), actor(queue, [usual], 200)];
      const outcomes = results(
        explore(queue.buffer, programs, [[0, pause], [1, 99]], { timeouts: true }),
      );
      assertNothingLostOrRepeated(queue, outcomes);
      assertEquals(outcomes[0].refusals, 0);
      return outcomes[1].refusals;
    });
    assert(/^0+1{3,}0+$/.test(refusals.join("")), refusals.join(""));
  });

  property(
    `the ${role}'s role in an ${Type.name} passes among handles in turn`,
    [starts, fc.array(fc.nat(2), { maxLength: 30 })],
    (start, turns) => {
      const queue = makeQueue(Type, 2, { start });
      const handles = range(3).map(() => Type.attach(queue.buffer, tripleCodec));
      for (const [element, turn] of turns.entries()) {
        const ends = [handles[turn], queue];
        const [producer, consumer] = role === "producer" ? ends : ends.toReversed();
        assertEquals([producer.offer(element), consumer.poll()], [true, element]);
      }
    },
    { runs: 20 },
  );

  test(`a ${role} held up in an ${Type.name} past the timeout is replaced, and then told`, () => {
    const queue = makeQueue(Type, ROOM, { stallTimeout: 20 });
    const attach = () => Type.attach(queue.buffer, tripleCodec);
    const act = () => role === "producer" ? attach().offer(7) : attach().poll();
    // It is suspended as soon as it has the role.
    const suspended = () => {
      const { or } = Atomics;
      Atomics.or = (words, index, bits) => {
        const found = or(words, index, bits);
        Atomics.wait(words, index, found | bits, 100);
        return found;
      };
      try {
        return act();
      } finally {
        Atomics.or = or;
      }
    };
    const successor = () => [act(), performance.now()];
    const [{ error }, { result }] = explore(queue.buffer, [suspended, successor], [[0, 99]], {
      timeouts: true,
    });
    assertEquals(result[0], role === "producer" ? true : null);
    assertGreater(result[1], 20);
    assertStringIncludes(error.message, complaint);
  });
}
