import { boundedParameters, InputError, parseStart, type Table } from "@smalln/core";
import { Frame } from "@smalln/data";
import { qr } from "@smalln/linalg";
import { formatExpression } from "@smalln/numerics";
import {
  checkStart,
  irregularityOf,
  nonlinearPredictor,
  nonlinearTerms,
  refuseUnusedStart,
  splitNonlinearFormula,
} from "../../nonlinear-predictor.js";
import { symmetricDensity } from "../density.js";
import { additiveErrors, type LocationScaleProblem } from "../location-scale.js";
import type { MeanModel } from "../mean-model.js";
import { curveBartlettTerms } from "./bartlett.js";
import { type CurveSpecification, jacobianAt, tangentDesign } from "./curve.js";
import { curveLikelihood } from "./likelihood.js";

function curveProblem(specification: CurveSpecification): LocationScaleProblem {
  const { mean, parameters, response, family, knownScale } = specification;
  return {
    ...additiveErrors(specification, {
      coefficients: parameters,
      fitted: (estimate, out) => out.set(mean.at(estimate, 0).value),
      tangent: (estimate) => qr(jacobianAt(mean, estimate)).q,
    }),
    likelihood: curveLikelihood(specification),
    density: symmetricDensity(mean, response.length, family, knownScale),
    bartlett: (restriction) => (restricted) => curveBartlettTerms(specification, restriction, restricted),
  };
}

/** Reads `response ~ expression`, with the parameters that `--start` names. */
export function nonlinearMean(table: Table, formula: string, startText: string, bounds?: string): MeanModel {
  const start = parseStart(startText);
  const { response, right } = splitNonlinearFormula(formula);
  if (!response)
    throw new InputError("bad-formula", `formula "${formula}" has no response. Write it as response ~ expression.`);
  const terms = nonlinearTerms(right, start, table);
  refuseUnusedStart(start, terms);
  const frame = new Frame(table, { variables: [response, ...terms.variables] });
  const [n, p] = [frame.rows.length, start.size];
  if (n <= p)
    throw new InputError(
      "too-few-rows",
      `the mean has ${p} parameters but there are only ${n} usable rows. It needs more rows than parameters.`,
    );
  checkStart(terms, frame);
  const parameters = boundedParameters(start, bounds);
  const irregular = irregularityOf(terms.expression, terms.names);
  const whole = nonlinearPredictor(terms, frame);
  return {
    responseName: formatExpression(response),
    response: frame.numeric(response),
    frame,
    size: p,
    problem: (errors, observations) =>
      curveProblem({
        ...errors,
        family: { ...errors.family, irregular: errors.family.irregular ?? irregular },
        parameters,
        start: terms.start,
        mean: observations ? nonlinearPredictor(terms, frame, { observations }) : whole,
      }),
    fitted: (estimate, out) => out.set(whole.at(estimate, 0).value),
    designAt(estimate) {
      const design = tangentDesign(whole, parameters, estimate);
      return { ...design, factors: qr(design.matrix) };
    },
    predictor(newTable) {
      const rows = new Frame(newTable, { variables: terms.variables, missing: "refuse", like: frame });
      const mean = nonlinearPredictor(terms, rows);
      return (estimate) => tangentDesign(mean, parameters, estimate);
    },
  };
}
