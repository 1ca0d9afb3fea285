import { parseOptions } from "@smalln/core";
import { genericTerms } from "@smalln/corrections/generic";
import { toTable } from "@smalln/data";
import { createRegistry, run } from "@smalln/jobs";
import regression from "@smalln/models-regression";
import { drawNormal, drawStudent, Stream } from "@smalln/rng";
import { MaximumLikelihood, nullSpaceOf, parseHypothesis } from "@smalln/tests";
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
// The density is typed, so that no closed form and no shared integration rule can help.
const options = {
  response: "y",
  logDensity: `mu = b0 + ${slopes.map((j) => `b${j}*x${j}`).join(" + ")}, -log(s) - 2.5*log(4 + ((y - mu)/s)^2)`,
  start: `b0=0, ${slopes.map((j) => `b${j}=0`).join(", ")}, s=1`,
  null: "b1",
};

export default {
  what: "The three generic corrections of a typed Student-t(4) density, n = 200, 20 coefficients",
  peer: "the student workload",
  target: 3,
  async measure() {
    const registry = createRegistry(regression);
    const model = registry.model("likelihood");
    const { parameters, observed, likelihood, density } = await model.prepare(
      toTable(data),
      parseOptions(model.options, options),
    );
    if (!likelihood || !density) throw new Error("the typed model has no density");
    const hypothesis = parseHypothesis(options.null, parameters);
    const restricted = new MaximumLikelihood({ parameters, likelihood }, hypothesis);
    restricted.fit(observed);
    const { seconds, value } = await timed(() =>
      genericTerms(density, restricted.point, nullSpaceOf(hypothesis, likelihood.basis)),
    );

    const closedForm = { formula: "y ~ .", family: "student(4)", null: "x1" };
    const { tables } = await run({ verb: "test", model: "symmetric", options: closedForm }, { registry, data });
    const ours = [[12 * Number(value.lr)], value.score, value.gradient];
    tables.corrections.forEach((row, k) => {
      for (const term of [1, 2, 3])
        agree(`A${term} of the ${row.test} statistic`, ours[k]?.[term - 1] ?? 0, Number(row[`A${term}`]), 1e-8);
    });
    const whole = await timed(() => run({ verb: "test", model: "likelihood", options }, { registry, data }));
    return {
      seconds,
      peerSeconds: (await timeStudent([2]))[0].seconds,
      note: `the whole test, with its fits and Skovgaard's statistic, takes ${whole.seconds.toPrecision(2)} s`,
    };
  },
} satisfies Workload;
