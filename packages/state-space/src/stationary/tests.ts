import {
  type Analysis,
  type Findings,
  type HypothesisTest,
  InputError,
  mergeFindings,
  type Problem,
  type TestRow,
  trust,
  type Warning,
} from "@smalln/core";
import { chiSquare } from "@smalln/numerics";
import { parseHypothesis } from "@smalln/tests";
import { fitVar } from "../var/fit.js";
import { checkAssumptions } from "./assumptions.js";
import { nestedFactor, type SpectralFactor } from "./bartlett.js";
import { largestRoot } from "./innovations.js";
import { type ModelFit, StationaryModel, type StationaryOptions } from "./model.js";
import { propertyFindings } from "./properties.js";
import { type Holding, LARGE_FACTOR, ownFactor, SampleFits, widestFactor } from "./sample-fits.js";
import { Tangent } from "./tangent.js";

export interface SpecificationOptions extends StationaryOptions {
  /** "state-space" for all models of the same order, which is the default; "var(p)"; or "model" for the hypotheses alone. */
  readonly versus?: readonly string[];
  /** Each gives values to some or all parameters, as in "rho = 0.9, sigma = 1". */
  readonly hypotheses?: readonly string[];
  /** False leaves out the Bartlett adjustment and the table of assumptions, for speed. */
  readonly adjust?: boolean;
  /** Adds the tables of `propertyFindings` at the estimate, with autocovariances to this lag. */
  readonly properties?: number;
}

/** A likelihood ratio of one family within another. */
interface Comparison {
  readonly hypothesis: string;
  readonly df: number;
  /** Why it has no chi-square law. */
  readonly refusal?: string;
  /** The fit under the hypothesis, and the maximum under the alternative. */
  sides(fits: SampleFits): [ModelFit, number];
  /** The alternative's factor. Without it there is no adjustment. */
  factor?(parameters: Float64Array): SpectralFactor | string;
  remarks?(fits: SampleFits): Findings;
}

function holdingOf(source: string, { problem: { parameters }, dynamic }: StationaryModel): Holding {
  const { text, matrix, values } = parseHypothesis(source, parameters);
  const entries = Array.from(values, (value, row): [number, number] => {
    const weights = matrix.data.subarray(row * matrix.columns, (row + 1) * matrix.columns);
    const [j, ...others] = parameters.flatMap((_, k) => (weights[k] === 0 ? [] : k));
    if (others.length > 0)
      throw new InputError(
        "bad-hypothesis",
        `hypothesis "${source}": with --versus, give each parameter a value, as in "a = 0.5, b = 1".`,
      );
    if (dynamic.includes(j)) return [j, value / weights[j]];
    throw new InputError(
      "bad-hypothesis",
      `hypothesis "${source}": ${parameters[j].name} only sets a mean, and --versus removes the means. Test it without --versus.`,
    );
  });
  return { text, values: new Map(entries) };
}

/** Why the free parameters are not identified, if the information lacks rank at and beside every starting point. */
function unidentified(model: StationaryModel, values: Holding["values"] = new Map()): string | undefined {
  const free = model.dynamic.filter((j) => !values.has(j));
  let rank = -1;
  for (const start of free.length > 0 ? model.typical : []) {
    const tangent = Tangent.at(
      ...model.familyOf({ parameters: start.map((value, j) => values.get(j) ?? value), free }),
    );
    if (typeof tangent !== "string") rank = Math.max(rank, tangent.rank);
    if (rank === free.length) return undefined;
  }
  return rank < 0
    ? undefined
    : `the information about its ${free.length} free parameters has rank ${rank}, so they are not all identified. Fix some, test values for all of them, or use --ci projection`;
}

/** With the exact likelihood both sides are conditional on the first dates. With the zero start, zeros precede the sample. */
function againstVar(model: StationaryModel, lags: number, refusal: string | undefined): Comparison {
  const { series: p, initial, dynamic } = model;
  const message =
    "a VAR holds the model only in the limit of many lags. With few the test seldom rejects, and with many it rejects too often; use --bootstrap.";
  return {
    hypothesis: `the model, against a VAR(${lags})`,
    df: lags * p * p + (p * (p + 1)) / 2 - dynamic.length,
    refusal,
    sides({ y, estimate }) {
      const data = new Float64Array(y.length + (initial === "zero" ? lags * p : 0));
      data.set(y, data.length - y.length);
      const { logLik } = fitVar({ rows: data.length / p, columns: p, data }, { lags, intercept: false });
      return [initial === "zero" ? estimate : model.maximise(y, [estimate.parameters], dynamic, lags), logLik];
    },
    remarks: () => ({ warnings: [{ code: "var-not-nested", message }] }),
  };
}

function comparisonsOf(model: StationaryModel, holdings: readonly Holding[], versus: readonly string[]): Comparison[] {
  const { order, dimension, dynamic } = model;
  const refusal = unidentified(model);
  const widest = (text: string, held: (fits: SampleFits) => ModelFit, count: number, why?: string): Comparison => ({
    hypothesis: `${text}, against all models of order ${order}`,
    df: dimension - count,
    refusal: why,
    sides: (fits) => [held(fits), Math.max(fits.unrestricted.logLik, fits.estimate.logLik)],
    factor: (parameters) => widestFactor(model, parameters),
    remarks: ({ unrestricted, remarks }) => ({
      summary: {
        order,
        dimension,
        unrestrictedLogLik: unrestricted.logLik,
        unrestrictedStartsAtBest: unrestricted.agreeing,
      },
      warnings: remarks,
    }),
  });
  const wider = [...new Set(versus)].flatMap((name): Comparison[] => {
    const lags = Number(/^var\(\s*(\d+)\s*\)$/i.exec(name)?.[1]);
    if (lags > 0) return [againstVar(model, lags, refusal)];
    if (name === "model" && holdings.length > 0) return [];
    if (name === "model")
      throw new InputError("missing-option", "--versus model needs a hypothesis. Give one with --null.");
    if (name !== "state-space")
      throw new InputError("bad-option", `--versus must be state-space, model or a VAR such as var(4), not "${name}".`);
    return [
      widest("the model", (fits) => fits.estimate, dynamic.length, refusal),
      ...holdings.map(({ text, values }, k) =>
        widest(text, (fits) => fits.held[k], dynamic.length - values.size, unidentified(model, values)),
      ),
    ];
  });
  const within = holdings.map(
    ({ text, values }, k): Comparison => ({
      hypothesis: `${text}, within the model`,
      df: values.size,
      refusal,
      sides: ({ held, estimate }) => [held[k], estimate.logLik],
      factor: (parameters) => ownFactor(model, { parameters, free: dynamic }),
    }),
  );
  return [...wider, ...within].map((comparison) => {
    const none = `the model has ${dynamic.length} parameters, and the alternative no more, so there is nothing to test`;
    return comparison.df > 0 || comparison.refusal ? comparison : { ...comparison, refusal: none };
  });
}

/** With T (1 - root) below this, a series has had too little time to forget its start for a stationary expansion. */
const LEAST_MEMORIES = 3;

function rootWarnings(model: StationaryModel, hypothesis: string, held: ModelFit): Warning[] {
  const form = model.innovations(held.parameters);
  const root = typeof form === "string" ? 0 : largestRoot(form);
  const message = `under "${hypothesis}" a root has modulus ${root.toFixed(4)}, which ${model.dates} dates cannot tell from 1. The chi-square law is doubtful; use --bootstrap.`;
  return model.dates * (1 - root) < LEAST_MEMORIES ? [{ code: "near-unit-root", message }] : [];
}

function adjusted(
  model: StationaryModel,
  plain: TestRow & { statistic: number; df: number },
  larger: SpectralFactor | string,
  smaller: SpectralFactor | string,
): Findings {
  const { hypothesis, df } = plain;
  const row = { hypothesis, test: "lr", correction: "bartlett", form: "divided", df };
  const without = (reason: string): Findings => ({
    tests: [{ ...row, statistic: null, pValue: null }],
    warnings: [
      {
        code: "no-correction",
        message: `"${hypothesis}" has no Bartlett factor: ${reason}. The plain test is doubtful too; use --bootstrap.`,
      },
    ],
  });
  if (typeof smaller === "string") return without(smaller);
  if (typeof larger === "string") return without(larger);
  const { b } = nestedFactor(larger, smaller);
  const excess = b / model.dates;
  if (!(excess > -1)) return without(`1 + b/T is ${(1 + excess).toPrecision(3)}, which is not positive`);
  const [statistic, large] = [plain.statistic / (1 + excess), Math.abs(excess) > LARGE_FACTOR];
  const advice = { trust: large ? trust.asymptotic - 1 : trust.corrected, reason: "its mean is right to order 1/T" };
  const message = `for "${hypothesis}" b/T is ${excess.toPrecision(3)}, as when roots nearly cancel or a parameter is weakly identified. Neither chi-square test is reliable; use --bootstrap.`;
  return {
    tests: [{ ...row, statistic, pValue: chiSquare(df).upperTail(statistic), advice }],
    tables: {
      corrections: [
        {
          hypothesis,
          b,
          factor: 1 + excess,
          bAlternative: larger.b,
          bNull: smaller.dimension > 0 ? smaller.b : undefined,
        },
      ],
    },
    featured: ["corrections"],
    warnings: large ? [{ code: "large-correction", message }] : [],
  };
}

/**
 * The likelihood ratio tests of Komunjer and Zhu (2017) for any stationary state-space problem: the model against all
 * others of its order or a VAR, and each hypothesis against those and within the model.
 * @example for (const test of specificationTests(problem)) console.log((await test.analyse(problem.observed, createContext())).tests)
 */
export function specificationTests(problem: Problem, options: SpecificationOptions = {}): HypothesisTest[] {
  const { versus = ["state-space"], hypotheses = [], starts: searches, adjust = true, properties } = options;
  const model = new StationaryModel(problem, options);
  const holdings = hypotheses.map((text) => holdingOf(text, model));
  const comparisons = comparisonsOf(model, holdings, versus);
  const refusalOf = ({ hypothesis, refusal }: Comparison): Warning => ({
    code: "no-test",
    message: `"${hypothesis}" cannot be tested: ${refusal}.`,
  });
  if (comparisons.length > 0 && comparisons.every(({ refusal }) => refusal))
    throw new InputError("no-test", refusalOf(comparisons[0]).message);
  // The tests meet each sample in turn, so they share the fits to the latest one.
  let latest: { sample: Float64Array; fits: SampleFits } | undefined;
  const fitsOf = (y: Float64Array) => {
    if (!latest?.sample.every((value, k) => value === y[k]))
      latest = { sample: y.slice(), fits: new SampleFits(model, y, holdings, searches) };
    return latest.fits;
  };
  const ratioOf = ([held, maximum]: [ModelFit, number]) => 2 * (maximum - held.logLik);
  return comparisons.map((comparison, position) => {
    const { hypothesis, df, factor } = comparison;
    const row = { hypothesis, test: "lr", correction: "none" };
    function analyse(y: Float64Array): Analysis {
      if (comparison.refusal)
        return { tests: [{ ...row, statistic: null, df: null, pValue: null }], warnings: [refusalOf(comparison)] };
      const fits = fitsOf(y);
      const sides = comparison.sides(fits);
      const [[held], statistic] = [sides, ratioOf(sides)];
      const advice = {
        trust: trust.asymptotic,
        reason: "no correction applies, but its own level is doubtful, so confirm it with --bootstrap",
      };
      const plain = { ...row, statistic, df, pValue: chiSquare(df).upperTail(Math.max(statistic, 0)), advice };
      const stalled = {
        code: "not-converged",
        message:
          "a search over the model's parameters did not converge, so a likelihood ratio may be wrong. Try other starting values.",
      };
      const first = position === comparisons.findIndex(({ refusal }) => !refusal);
      const { parameters, logLik } = fits.estimate;
      const estimates = model.dynamic.map((j) => ({ term: problem.parameters[j].name, estimate: parameters[j] }));
      return {
        ...mergeFindings(
          { tests: [plain], summary: { firstState: model.initial, modelLogLik: logLik }, warnings: model.warnings },
          comparison.remarks?.(fits),
          { warnings: adjust ? rootWarnings(model, hypothesis, held) : [] },
          { warnings: held.converged && fits.estimate.converged ? [] : [stalled] },
          adjust && factor ? adjusted(model, plain, factor(held.parameters), ownFactor(model, held)) : {},
          adjust && first
            ? {
                tables: {
                  "compared-estimate": estimates,
                  assumptions: checkAssumptions(...model.familyOf(fits.estimate)),
                },
                featured: ["compared-estimate"],
              }
            : {},
          first && properties !== undefined
            ? propertyFindings(model.form, parameters, properties, { y: fits.y, initial: model.initial })
            : {},
        ),
        nullParameters: held.parameters,
        repeat: {
          statistics: [{ test: "lr", observed: statistic, df, bartlett: factor !== undefined, trust: trust.bootstrap }],
          sampler: model.sampler(held),
          compute(sample, out) {
            out[0] = ratioOf(comparison.sides(new SampleFits(model, sample, holdings, searches, [held.parameters])));
            return Number.isFinite(out[0]) ? undefined : "the likelihood ratio is not finite";
          },
        },
      };
    }
    return { hypothesis, analyse };
  });
}
