import { InputError, type Problem, type Stream, type Table, type Values } from "@smalln/core";
import {
  type Expression,
  expandShifts,
  formatExpression,
  namesIn,
  parseAssignments,
  type Shifted,
  suggest,
} from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import { type ParticleModel, particleTransportFilter, transportProblem } from "@smalln/state-space/transport";
import type { particleModelOptions } from "./model.js";
import { NormalNoise, parseAll, writtenModel } from "./written.js";

const SHOCK = /^u\d*$/;

function equationOf(node: Expression): { state: string; right: Expression } {
  if (node.kind === "binary" && node.operator === "=" && node.left.kind === "name")
    return { state: node.left.name, right: node.right };
  throw new InputError(
    "bad-expression",
    `--transition "${formatExpression(node)}": write STATE = EXPRESSION, as in "x = 0.9*lag(x) + u".`,
  );
}

export function prepareParticles(table: Table, options: Values<typeof particleModelOptions>): Problem {
  const p = options.columns.length;
  const equations = parseAll(options.transition, "--transition").map(equationOf);
  const states = equations.map(({ state }) => state);
  const m = states.length;
  const moves = equations.map(({ state, right }, k) => {
    const found: Shifted[] = [];
    const node = expandShifts(right, states, found);
    const bad = found.find(({ column, offset }) => offset !== -1 && !(offset === 0 && states.indexOf(column) < k));
    if (!bad) return node;
    throw new InputError(
      "bad-expression",
      `the equation of ${state} uses ${bad.name}. It may use the states of earlier equations, and any state's first lag, such as lag(${bad.column}). Carry longer lags in further states.`,
    );
  });
  const moments = [parseAll(options.mean, "--mean", p), parseAll(options.variance, "--variance", p)];
  const shocks = [...new Set(moves.flatMap(namesIn))].filter((name) => SHOCK.test(name));
  const shared = moments
    .flat()
    .flatMap(namesIn)
    .find((name) => shocks.includes(name));
  if (shared)
    throw new InputError(
      "bad-expression",
      `--mean and --variance cannot use the shock ${shared}. Carry it in a state.`,
    );
  const variables = [...states, ...states.map((state) => `lag(${state}, 1)`), ...shocks];
  const { data, values, functions, load, shape } = writtenModel(table, options, variables, [moves, ...moments]);
  const [transitions, means, variances] = functions;
  const origin = new Float64Array(m);
  for (const [name, value] of options.origin ? parseAssignments(options.origin, { what: "--origin" }) : []) {
    if (!states.includes(name))
      throw new InputError("unknown-term", `--origin: the model has no state "${name}". ${suggest(name, states)}`);
    origin[states.indexOf(name)] = value;
  }
  const noise = new NormalNoise(shape.series);

  function step(stream: Stream): void {
    values.copyWithin(m, 0, m);
    for (let k = 0; k < shocks.length; k++) values[2 * m + k] = drawNormal(stream);
    for (let k = 0; k < m; k++) {
      values[k] = transitions[k](values);
      if (!Number.isFinite(values[k]))
        throw new InputError(
          "bad-system",
          `--transition takes the state ${states[k]} to ${values[k]}. Check the parameters and --origin.`,
        );
    }
  }

  function noiseAt(state: Float64Array): NormalNoise {
    values.set(state);
    for (let j = 0; j < p; j++) noise.set(j, means[j](values), variances[j](values));
    return noise;
  }

  const model: ParticleModel = {
    states: m,
    draw(stream, t, previous, state, y) {
      values.set(t === 0 ? origin : previous);
      for (let k = t === 0 ? options.burnIn : 0; k >= 0; k--) step(stream);
      for (let k = 0; k < m; k++) state[k] = values[k];
      noiseAt(state).draw(stream, y);
    },
    logDensity: (_, y, state) => noiseAt(state).logDensity(y),
  };
  const { particles, epsilon } = options;
  return transportProblem(
    {
      ...shape,
      states,
      rough: true,
      heteroscedastic: moments[1].flatMap(namesIn).some((name) => states.includes(name)),
      filter(parameters, _, stream, law) {
        load(parameters);
        return particleTransportFilter(model, law, { stream, particles, epsilon });
      },
      simulate(parameters, stream, y) {
        load(parameters);
        const state = new Float64Array(m);
        for (let t = 0; t < data.rows; t++) model.draw(stream, t, state, state, y.subarray(t * p, (t + 1) * p));
      },
    },
    data.data,
    options,
  );
}
