import { type Context, type Estimator, InputError, type Warning } from "@smalln/core";
import { columnOf, dot, rowOf } from "@smalln/linalg";
import { checkPurity, type NoiseSource, observedAuxiliary, type SimulatedModel, startOf } from "../simulations.js";
import { Space } from "../space.js";
import { EXACT, Matcher } from "./matcher.js";
import { Mismatch, type Route } from "./mismatch.js";
import { pilotStarts, standardise, survey } from "./pilot.js";

export interface ImplicitOptions {
  /** The number B of draws. The default, 1999, makes the usual levels exact. */
  readonly replicates?: number;
  /** The default is "equations" for an estimator that has them, unless refitting contradicts them. */
  readonly route?: Route;
  readonly noise?: NoiseSource;
}

/**
 * "boundary": the best match lies on the edge of the parameter space. "approximate": no exact match can be expected, with
 * counts or more statistics than parameters. "unmatched": the solvers found no root; the nearest point is kept.
 */
export type MatchOutcome = "exact" | "boundary" | "approximate" | "unmatched";

export interface ImplicitDraws {
  /** The initial estimate of the observed sample, which need not be consistent. */
  readonly initial: Float64Array;
  readonly route: Route;
  /** For each draw, its distance from a perfect match in standard errors, and what that amounts to. */
  readonly errors: Float64Array;
  readonly outcomes: readonly MatchOutcome[];
  /** Draws at which nothing could be evaluated. They are left out. */
  readonly failed: number;
  readonly warnings: readonly Warning[];
  /** A function of the parameters at each draw. It is infinite where it grows without limit towards a boundary draw. */
  valuesOf(psi: (parameters: Float64Array) => number): Float64Array;
}

const REPLICATES = 1999;
/** A root of the estimating equations is confirmed when the refit is within this many standard errors. */
const CONFIRMED = 1e-3;
/** A match of counts that misses by more than this many standard errors for each root of the dimension is none. */
const ROUGH_LIMIT = 0.5;
/** A function has no limit when, at each hundredfold step towards it, it keeps changing by a visible share of itself. */
const APPROACH = 100;
const VISIBLE_CHANGE = 1e-5;

function limitOf(psi: (parameters: Float64Array) => number, x: Float64Array, space: Space): number {
  const value = psi(space.toParameters(x));
  const vanished = space.reciprocals.filter((i) => x[i] <= space.lower[i]);
  if (vanished.length === 0) return value;
  const [back, further] = [APPROACH, APPROACH ** 2].map((factor) =>
    psi(space.toParameters(x.map((at, i) => (vanished.includes(i) ? at * factor : at)))),
  );
  const change = Math.abs(value - back);
  return change > Math.abs(back - further) / 2 && change > VISIBLE_CHANGE * Math.abs(value)
    ? (value - back) * Infinity
    : value;
}

/**
 * The implicit bootstrap (Orso, Karemera, Victoria-Feser and Guerrier): for each fresh noise vector, the parameters whose
 * simulated sample gives the observed initial estimate. Percentiles of the draws are second-order accurate confidence
 * limits, even when the initial estimator is inconsistent.
 * @example const rates = (await implicitBootstrap(model, initial, createContext())).valuesOf(([rate]) => rate).sort()
 */
export async function implicitBootstrap(
  model: SimulatedModel,
  initial: Estimator,
  context: Context,
  options: ImplicitOptions = {},
): Promise<ImplicitDraws> {
  const { simulator, parameters, observed } = model;
  if (options.route === "equations" && !initial.equations)
    throw new InputError("bad-option", "this estimator gives no estimating equations. Use --route direct.");
  const estimate = observedAuxiliary(model, initial, observed);
  const space = new Space(parameters, model.matching?.coordinates);
  const start = space.fromParameters(startOf(model, initial, observed, estimate));
  checkPurity(model, space.toParameters(start));
  const { size } = space;
  const discontinuous = simulator.discontinuous ?? false;
  const noise = new Float64Array(simulator.noiseLength);
  const setting = {
    simulator,
    space,
    names: parameters.map(({ name }) => name),
    stream: context.stream("implicit pilot"),
  };
  const mismatchBy = (route: Route) => new Mismatch(model, initial, space, route, estimate, noise);

  // Equations can vanish where the estimator would not end, so roots are checked by refitting.
  const direct = mismatchBy("direct");
  const refitted = new Float64Array(estimate.length);
  let confirms = (_: Float64Array) => true;
  let mismatch = direct;
  if ((options.route ?? (initial.equations ? "equations" : "direct")) === "equations") {
    mismatch = mismatchBy("equations");
    standardise(direct, start, setting);
    confirms = (x) => direct.at(x, refitted) && dot(refitted, refitted) <= CONFIRMED ** 2;
  }
  let contradicted = 0;
  let starts = pilotStarts(mismatch, start, setting, (x, error) => {
    if (error <= EXACT && !confirms(x)) contradicted++;
  });
  const warnings: Warning[] = [];
  if (contradicted > 0) {
    const forced = options.route === "equations";
    warnings.push({
      code: "equations-contradicted",
      message: `refitting did not confirm ${contradicted} trial roots of the estimating equations, which must have several solutions. ${forced ? "Use --route direct." : "Every draw was refitted instead."}`,
    });
    if (!forced) {
      mismatch = direct;
      confirms = () => true;
      starts = pilotStarts(direct, start, setting, () => undefined);
    }
  }
  if (mismatch.onBound && size > 1)
    warnings.push({
      code: "not-unique",
      message:
        "the initial estimate lies on a bound, so many parameter values reproduce it and the intervals may be too short.",
    });

  const matcher = new Matcher(mismatch, space, survey(mismatch, starts, setting), discontinuous);
  const x = new Float64Array(size);
  const found = await context.replicate({
    label: "implicit bootstrap",
    final: true,
    count: options.replicates ?? REPLICATES,
    width: size + 1,
    run(stream, out, index) {
      if (options.noise) options.noise(index, noise);
      else simulator.drawNoise(stream, noise);
      const error = matcher.match(x);
      if (!(error < Infinity)) return "the simulated sample could not be fitted at any starting value";
      if (matcher.struggled && error <= EXACT && !confirms(x))
        return "refitting did not confirm the root of the estimating equations";
      out.set(x);
      out[size] = error;
      return undefined;
    },
  });
  const points = Array.from(found.indices, (_, k) => rowOf(found.values, k).subarray(0, size));
  const errors = columnOf(found.values, size);
  const tolerated = estimate.length > size ? Infinity : discontinuous ? ROUGH_LIMIT * Math.sqrt(size) : 0;
  const outcomes = points.map((point, k): MatchOutcome => {
    if (space.touchesBound(point)) return "boundary";
    return errors[k] <= EXACT ? "exact" : errors[k] <= tolerated ? "approximate" : "unmatched";
  });
  if (discontinuous)
    warnings.push({
      code: "inexact-match",
      message: `the simulated data move in jumps, so matches are approximate (the worst misses by ${errors.reduce((a, b) => Math.max(a, b)).toPrecision(2)} standard errors). The method's accuracy assumes near-exact matches.`,
    });
  return {
    initial: estimate,
    route: mismatch.route,
    errors,
    outcomes,
    failed: found.failed,
    warnings: [...warnings, ...found.warnings],
    valuesOf: (psi) => Float64Array.from(points, (point) => limitOf(psi, point, space)),
  };
}
