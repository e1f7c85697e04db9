import { assertEquals } from "#assert";
import { Line } from "../../../lib/internal/line.ts";
import { fc, property } from "../../support/harness.js";

property("a line keeps its order, whoever leaves it", [
  fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 40 }),
], (steps) => {
  const line = new Line();
  const model = [];
  for (const [value, leaver] of steps.entries()) {
    if (leaver === null || model.length === 0) model.push({ value, place: line.join(value) });
    else model.splice(leaver % model.length, 1)[0].place.leave();
    assertEquals([[...line], line.first?.item], [model.map(({ value }) => value), model[0]?.value]);
  }
});
