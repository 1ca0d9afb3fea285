import type { Job } from "@smalln/core";
import { createRegistry, run } from "@smalln/jobs";
import regression from "@smalln/models-regression";
import { drawNormal, drawStudent, Stream } from "@smalln/rng";
import { agree, timed, type Workload } from "../workload.js";
import { timeStudent } from "./student.js";

const N = 200;
const COEFFICIENTS = 20;

const stream = new Stream("generic");
const column = (draw: () => number) => Array.from({ length: N }, draw);
const slopes = Array.from({ length: COEFFICIENTS - 1 }, (_, j) => j + 1);
const data = {
  y: column(() => drawStudent(stream, 4)),
  ...Object.fromEntries(slopes.map((j) => [`x${j}`, column(() => drawNormal(stream))])),
};
const registry = createRegistry(regression);
const test = (model: string, options: Job["options"]) => run({ verb: "test", model, options }, { registry, data });

/** The whole test from a typed log-density, so that no closed form and no shared integration rule can help. */
const typed = () =>
  test("likelihood", {
    response: "y",
    logDensity: `mu = b0 + ${slopes.map((j) => `b${j}*x${j}`).join(" + ")}, -log(s) - 2.5*log(4 + ((y - mu)/s)^2)`,
    start: `b0=0, ${slopes.map((j) => `b${j}=0`).join(", ")}, s=1`,
    null: "b1",
  });

export default {
  what: "All the generic corrections of a typed Student-t(4) density, n = 200, 20 coefficients",
  peer: "the student workload",
  target: 3,
  async measure() {
    const { seconds, value } = await timed(typed);
    const closed = await test("symmetric", { formula: "y ~ .", family: "student(4)", null: "x1" });
    closed.tables.corrections.forEach((row, k) => {
      for (const term of ["A1", "A2", "A3"])
        agree(`${term} of the ${row.test} statistic`, value.tables.corrections[k][term], Number(row[term]), 1e-8);
    });
    return { seconds, peerSeconds: (await timeStudent(2)).seconds };
  },
} satisfies Workload;
