import { crossProduct, invert, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { childrenOf, differentiate, type Expression, type Jet, JetTape, type Order } from "@smalln/numerics";
import type { Density, Predictor } from "../abilities/density.js";
import type { Likelihood } from "../abilities/likelihood.js";
import type { Simulator } from "../abilities/simulator.js";
import { expressionDensity, type LogDensityDefinition, parseLogDensity } from "./expression-density.js";
import { etaOf, scoreMoments } from "./information.js";
import { densitySimulator } from "./sampler.js";
import { UnitRule } from "./unit-rule.js";

function inner(a: Float64Array, b: Float64Array, count: number): number {
  let sum = 0;
  for (let i = 0; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/**
 * The chain rule from the units' predictors to the working coordinates. It allocates nothing.
 * @example const chain = new ChainRule(predictors, n); chain.at(x, 2); chain.score(slopes, score)
 */
export class ChainRule {
  /** The predictors at the last point given to `at`. */
  readonly jets: Jet[] = [];
  private readonly weighted: Float64Array;
  private readonly blocks: Matrix[];

  constructor(
    private readonly predictors: readonly Predictor[],
    private readonly units: number,
  ) {
    this.weighted = new Float64Array(units);
    this.blocks = predictors.map(({ design }) => matrix(design?.columns ?? 0, design?.columns ?? 0));
  }

  at(x: Float64Array, order: Order): readonly Jet[] {
    for (let a = 0; a < this.predictors.length; a++) this.jets[a] = this.predictors[a].at(x, order);
    return this.jets;
  }

  /** Writes the sum over units of J'u, where `slopes[a]` holds each unit's derivative in predictor a. */
  score(slopes: readonly Float64Array[], out: Float64Array): void {
    out.fill(0);
    for (let a = 0; a < this.predictors.length; a++) {
      const { coordinates } = this.predictors[a];
      for (let r = 0; r < coordinates.length; r++)
        out[coordinates[r]] += inner(slopes[a], this.jets[a].first[r], this.units);
    }
  }

  /** Writes the sum over units of J'WJ, where `weights[a * d + b]` holds each unit's entry of W. */
  information(weights: readonly Float64Array[], { columns: size, data }: Matrix): void {
    const { predictors, jets, weighted, units } = this;
    const d = predictors.length;
    data.fill(0);
    for (let pair = 0; pair < d * d; pair++) {
      const a = Math.floor(pair / d);
      const b = pair % d;
      const weight = weights[pair];
      const rows = predictors[a].coordinates;
      const columns = predictors[b].coordinates;
      const { design } = predictors[a];
      if (design && a === b) {
        const block = crossProduct(design, weight, this.blocks[a]).data;
        for (let r = 0; r < rows.length; r++)
          for (let s = 0; s <= r; s++) data[rows[r] * size + rows[s]] += block[r * rows.length + s];
        continue;
      }
      for (let r = 0; r < rows.length; r++) {
        const slope = jets[a].first[r];
        for (let i = 0; i < units; i++) weighted[i] = weight[i] * slope[i];
        for (let s = 0; s < columns.length; s++)
          if (columns[s] <= rows[r]) data[rows[r] * size + columns[s]] += inner(weighted, jets[b].first[s], units);
      }
    }
    for (let r = 0; r < size; r++) for (let s = 0; s < r; s++) data[s * size + r] = data[r * size + s];
  }

  /** Writes minus the Hessian of the sum of the units' log-densities, given their first and second derivatives in the predictors. */
  observed({ first, second }: Pick<Jet, "first" | "second">, out: Matrix): void {
    const { columns: size, data } = out;
    this.information(second, out);
    for (let a = 0; a < this.predictors.length; a++) {
      const { coordinates, linear } = this.predictors[a];
      const k = linear ? 0 : coordinates.length;
      for (let r = 0; r < k; r++) {
        for (let s = 0; s <= r; s++) {
          const bend = inner(first[a], this.jets[a].second[r * k + s], this.units);
          data[coordinates[r] * size + coordinates[s]] += bend;
          if (s < r) data[coordinates[s] * size + coordinates[r]] += bend;
        }
      }
    }
    for (let k = 0; k < data.length; k++) data[k] = -data[k];
  }
}

/** A test asks for the information at the same few points several times, and each costs an integral for every unit. */
const REMEMBERED = 4;

const STEPS = ["abs", "sign", "floor", "ceiling", "pmin", "pmax", "ifelse"];

/**
 * Whether the score in each predictor is a function of y plus one of the predictors, as with a canonical link. The
 * curvature is then its own expectation. A kink or a step would hide from the derivatives, so there must be none.
 */
function hasFixedCurvature(logDensity: Expression, variables: readonly string[]): boolean {
  const isZero = (node: Expression) => node.kind === "number" && node.value === 0;
  const hasStep = (node: Expression): boolean =>
    (node.kind === "call" && STEPS.includes(node.name)) ||
    (node.kind === "binary" && !"+-*/^".includes(node.operator)) ||
    childrenOf(node).some(hasStep);
  return (
    !hasStep(logDensity) &&
    variables.every((a) =>
      variables.every((b) => isZero(differentiate(differentiate(differentiate(logDensity, a), b), "y"))),
    )
  );
}

export interface DensityAbilities {
  readonly density: Density;
  readonly likelihood: Likelihood;
  readonly simulator: Simulator;
}

/**
 * A model's likelihood with exact derivatives, its expected information, its density and a simulator, all from one
 * log-density. The predictors are functions of the working coordinates, which `basis` turns into parameters.
 * @example const problem = { n, parameters, observed, ...fromLogDensity({ logDensity, predictors, support, observed, starts }) }
 */
export function fromLogDensity(
  definition: LogDensityDefinition & Pick<Likelihood, "starts" | "basis">,
): DensityAbilities {
  const { predictors, columns = {}, starts, basis } = definition;
  const logDensity = parseLogDensity(definition.logDensity);
  const density = expressionDensity({ ...definition, logDensity });
  const { units } = density;
  const variables = Object.keys(predictors);
  const d = variables.length;
  const tape = new JetTape(logDensity, {
    variables,
    scalars: [],
    vectors: [...variables, "y", ...Object.keys(columns)],
  });
  const vectors = [...variables.map(() => definition.observed), definition.observed, ...Object.values(columns)];
  const chain = new ChainRule(density.predictors, units);
  const rule = new UnitRule(density);
  const eta = new Float64Array(d);
  const expected = Array.from({ length: d * d }, () => new Float64Array(units));

  const zeros = variables.map(() => new Float64Array(units));
  const isCanonical = hasFixedCurvature(logDensity, variables);
  let recent: { x: Float64Array; data: Float64Array }[] = [];

  function unitsAt(x: Float64Array, y: Float64Array, order: Order): Jet {
    const jets = chain.at(x, order);
    for (let a = 0; a < d; a++) vectors[a] = jets[a].value;
    vectors[d] = y;
    return tape.evaluate(eta, vectors, units, order);
  }

  function total({ value }: Jet): number {
    let sum = 0;
    for (let i = 0; i < units; i++) sum += value[i];
    return sum < Infinity ? sum : -Infinity;
  }

  const likelihood: Likelihood = {
    basis,
    starts,
    logLik: (x, y) => total(unitsAt(x, y, 0)),
    derivatives(x, y, score, observed) {
      const jet = unitsAt(x, y, observed ? 2 : 1);
      chain.score(jet.first, score);
      if (observed) chain.observed(jet, observed);
      return total(jet);
    },
    information(x, y, out) {
      if (isCanonical) return chain.observed({ first: zeros, second: unitsAt(x, y, 2).second }, out);
      const known = recent.find((entry) => entry.x.every((value, j) => value === x[j]));
      if (known) return out.data.set(known.data);
      const jets = chain.at(x, 1);
      for (let unit = 0; unit < units; unit++) {
        const moments = scoreMoments(density, rule, unit, etaOf(jets, unit, eta));
        // A search may pass through points where the law is degenerate. It then goes on with the observed information.
        if (!moments) return chain.observed(unitsAt(x, y, 2), out);
        for (let pair = 0; pair < d * d; pair++) expected[pair][unit] = moments[pair];
      }
      chain.information(expected, out);
      recent = [{ x: x.slice(), data: out.data.slice() }, ...recent.slice(0, REMEMBERED - 1)];
    },
  };
  const inverse = basis && invert(basis);
  return {
    density,
    likelihood,
    simulator: densitySimulator(density, (parameters) => (inverse ? multiplyVector(inverse, parameters) : parameters)),
  };
}
