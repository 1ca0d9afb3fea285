import { boundedParameters, InputError, type Problem, type Table, type Values } from "@smalln/core";
import { Frame, soleColumn } from "@smalln/data";
import {
  compileExpression,
  differentiate,
  namesIn,
  parseAssignments,
  parseExpression,
  suggest,
} from "@smalln/numerics";
import { spectralProblem } from "../spectral/problem.js";
import type { SpectralModel } from "../spectral/spectral-model.js";
import type { spectrumOptions } from "./model.js";

type Options = Values<typeof spectrumOptions>;

const FREQUENCY = "w";
/** Where further searches start, as shares of the range of each parameter that has two bounds. */
const SPREAD = [0.15, 0.5, 0.85];

function assignments(options: Options, key: "start" | "fix", known?: readonly string[]) {
  const source = options[key];
  const values = source === undefined ? new Map<string, number>() : parseAssignments(source, { what: `--${key}` });
  const unknown = known && [...values.keys()].find((name) => !known.includes(name));
  if (known && unknown !== undefined)
    throw new InputError(
      "unknown-term",
      `--${key}: the shape has no parameter "${unknown}". ${suggest(unknown, known)}`,
    );
  return values;
}

function expressionSpectrum(options: Options): { model: SpectralModel; sigma2?: number } {
  const node = parseExpression(options.shape, { what: "--shape" });
  const used = namesIn(node).filter((name) => name !== FREQUENCY);
  if (!namesIn(node).includes(FREQUENCY))
    throw new InputError("bad-expression", `--shape must depend on the frequency, which is called ${FREQUENCY}.`);
  if (used.includes("sigma2"))
    throw new InputError("bad-expression", "--shape is multiplied by sigma2 already. Leave that factor out.");
  const start = assignments(options, "start", used);
  const fixed = assignments(options, "fix", [...used, "sigma2"]);
  const names = [...start.keys()].filter((name) => !fixed.has(name));
  const parameters = boundedParameters(start, options.bounds)
    .filter(({ name }) => !fixed.has(name))
    .map(({ name, lower = -Infinity, upper = Infinity }) => ({ name, lower, upper }));
  const first = Float64Array.from(names, (name) => Number(start.get(name)));
  const isInside = (beta: Float64Array, a: number) => beta[a] > parameters[a].lower && beta[a] < parameters[a].upper;
  const outside = names.find((_, a) => !isInside(first, a));
  if (outside !== undefined)
    throw new InputError("bad-option", `--start: ${outside} must lie strictly between its bounds.`);
  const variables = [...names, FREQUENCY, ...fixed.keys()];
  const value = compileExpression(node, variables);
  const derivatives = names.map((name) => compileExpression(differentiate(node, name), variables));
  const further = parameters.flatMap(({ lower: low, upper: high }, a) =>
    Number.isFinite(high - low) ? SPREAD.map((share) => first.with(a, low + share * (high - low))) : [],
  );
  const size = names.length;
  const model: SpectralModel = {
    parameters,
    starts: [first, ...further],
    at(frequencies) {
      const point = Float64Array.of(...first, 0, ...fixed.values());
      return (beta, shape, slopes) => {
        for (let a = 0; a < size; a++) {
          if (!isInside(beta, a)) return false;
          point[a] = beta[a];
        }
        for (let j = 0; j < frequencies.length; j++) {
          point[size] = frequencies[j];
          shape[j] = value(point);
          if (!(shape[j] > 0 && shape[j] < Infinity)) return false;
          for (let a = 0; slopes && a < size; a++) slopes.data[j * size + a] = derivatives[a](point) / shape[j];
        }
        return true;
      };
    },
  };
  return { model, sigma2: fixed.get("sigma2") };
}

export function prepareSpectrum(table: Table, options: Options): Problem {
  const { column = soleColumn(table), factorAt, replicates } = options;
  const frame = new Frame(table, { variables: [column], missing: "trim" });
  const { model, sigma2 } = expressionSpectrum(options);
  const settings = { sigma2, factorAt, replicates, firstRow: frame.rows[0] };
  return { ...spectralProblem(model, frame.numeric(column), settings), warnings: frame.warnings };
}
