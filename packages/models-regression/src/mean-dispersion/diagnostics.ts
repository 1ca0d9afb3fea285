import { type Context, type Findings, mergeFindings, type Stream, samplerAt, type Warning } from "@smalln/core";
import { identity, submatrix } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { fillUniform } from "@smalln/rng";
import { MaximumLikelihood } from "@smalln/tests";
import { residualEnvelope } from "../envelope.js";
import { scaleOf } from "./family.js";
import { Laws } from "./laws.js";
import { Moments } from "./moments.js";
import type { FamilyProblem } from "./problem.js";
import { deviances, pearsonAndLeverage, quantileResiduals } from "./residuals.js";
import { State } from "./state.js";

/** A density whose total is further from 1 than this has a mean and a variance that differ noticeably from the nominal ones. */
const MASS_TOLERANCE = 0.05;
/** Pearson's test is rough for small counts, so only a p-value below this, with a ratio above the next, earns a warning. */
const OVERDISPERSED_P = 0.001;
const OVERDISPERSED_RATIO = 1.5;
/** A point that is fitted exactly has no residual variance. Its standardised residual counts as 0. */
const LEAST_VARIANCE = 1e-10;

/** Tabulating laws of counts takes about a second when their standard deviations add up to this. */
const WIDEST_TABLES = 2e5;

const total = (values: Float64Array) => values.reduce((sum, value) => sum + value, 0);

/** Whether the laws would have to be summed over more counts than a diagnostic is worth. */
function isTooWide(state: State): boolean {
  const { law, support } = state.specification.family;
  return !law && support.integer === true && total(new Moments(state).variances().map(Math.sqrt)) > WIDEST_TABLES;
}

const TOO_WIDE = {
  code: "no-residuals",
  message:
    "the fitted laws spread over too many counts to tabulate, so there are no quantile residuals and no envelope. The estimates and tests do not need them.",
};

function massWarnings(laws: Laws): Warning[] {
  const { family, rows } = laws.state.specification;
  if (family.incomplete === "carrier") {
    const message =
      "without --log-a the log-likelihood, AIC and BIC lack a constant, and nothing can be simulated. The estimates and analytic tests do not need it.";
    return [{ code: "no-carrier", message }];
  }
  const masses = family.incomplete ? Array.from(rows, (_, i) => laws.tabulated(i).total()) : [];
  const gaps = masses.map((mass) => Math.abs(mass - 1));
  const count = gaps.filter((gap) => gap > MASS_TOLERANCE).length;
  if (count === 0) return [];
  const worst = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
  const message = `the ${family.name} fit takes its normalising constant as 1, but in ${count} of ${rows.length} rows the total mass is more than 5% from that (${masses[worst].toPrecision(3)} in row ${rows[worst] + 1}). There mu is not quite the mean, and the tests and AIC are approximate.`;
  return [{ code: "not-normalised", message }];
}

/** The deviance with the intercept and offset alone, at the fitted dispersion. */
function nullDeviance(problem: FamilyProblem, estimate: Float64Array): Findings {
  const { specification, parameters, observed } = problem;
  const { mean, dispersion } = specification;
  if (!mean.design || (dispersion && !dispersion.constant)) return {};
  const fixed = parameters.flatMap(({ name }, j) => (name === "(Intercept)" ? [] : [j]));
  const values = Float64Array.from(fixed, (j) => (j < mean.parameters.length ? 0 : estimate[j]));
  const maximum = new MaximumLikelihood(problem, { matrix: submatrix(identity(parameters.length), fixed), values });
  const state = new State(specification);
  // Without an intercept a predictor of zero may be out of the link's range, and there is then no null model.
  if (maximum.fit(observed) || !state.update(maximum.point, 0)) return {};
  return { summary: { nullDeviance: total(deviances(state)), dfNull: state.n - parameters.length + fixed.length } };
}

function overdispersion({ specification: { family, size } }: State, statistic: number, df: number): Warning[] {
  const isFixed = !family.dispersion && !(family.trials && size.every((trials) => trials === 1));
  if (!isFixed || !(statistic > OVERDISPERSED_RATIO * df && chiSquare(df).upperTail(statistic) < OVERDISPERSED_P))
    return [];
  const others = family.trials
    ? "the double-binomial family of the overdispersed model"
    : "a family with a dispersion to estimate, such as negative-binomial";
  const message = `the data vary ${(statistic / df).toPrecision(3)} times as much as the ${family.name} family allows (Pearson's statistic over its degrees of freedom), so standard errors and p-values are too small. Use ${others}.`;
  return [{ code: "overdispersion", message }];
}

function envelopeOf(
  problem: FamilyProblem,
  estimate: Float64Array,
  residuals: Float64Array | undefined,
  replicates: number,
  context: Context,
) {
  const { simulator, specification, n } = problem;
  if (!simulator || !residuals)
    return {
      warnings: [
        {
          code: "no-envelope",
          message: "there is no envelope, since this model has no law for the responses as given.",
        },
      ],
    };
  const draw = samplerAt(simulator, estimate);
  const laws = new Laws(specification);
  const maximum = new MaximumLikelihood(problem);
  const start = laws.state.toWorking(estimate).slice();
  const uniforms = new Float64Array(n);
  function sampler(stream: Stream, y: Float64Array) {
    fillUniform(stream, uniforms);
    return draw(stream, y);
  }
  function refit(y: Float64Array, out: Float64Array) {
    const failure = maximum.refit(y, start) && maximum.fit(y);
    if (!failure && laws.state.update(maximum.point, 0)) quantileResiduals(laws, y, uniforms, out);
    return failure;
  }
  return residualEnvelope(
    { residuals, rows: specification.rows, replicates, sampler, refit, halfNormal: true },
    context,
  );
}

/** Fitted values, residuals, leverages and the deviance. With `replicates`, a half-normal envelope of the quantile residuals too. */
export async function diagnostics(
  problem: FamilyProblem,
  estimate: Float64Array,
  replicates: number | undefined,
  context: Context,
): Promise<Findings> {
  const { specification, simulator, n } = problem;
  const { family, mean, dispersion, response, size, rows } = specification;
  const laws = new Laws(specification);
  const { state } = laws;
  if (!state.update(state.toWorking(estimate), 1)) {
    const message = "this estimate puts a mean or a dispersion outside its range, so there are no residuals.";
    return { warnings: [{ code: "no-residuals", message }] };
  }
  const { mu, phi } = state.inputs;
  const p = mean.parameters.length;
  const { pearson, leverage } = pearsonAndLeverage(state);
  const shares = family.variance === undefined ? deviances(state) : undefined;
  const uniforms = fillUniform(context.stream("residuals"), new Float64Array(n));
  // A Poisson rate with a weight that is not whole has a total between the counts.
  const isWhole = !family.support.integer || response.every(Number.isInteger);
  const tooWide = simulator && isTooWide(state);
  const hasLaw = simulator && isWhole && !tooWide;
  const quantile = hasLaw ? quantileResiduals(laws, response, uniforms, new Float64Array(n)) : undefined;
  // R's Pearson residuals, like its deviance, leave out a dispersion that only scales the variance.
  const unscaled = pearson.map((value, i) => (family.dispersion?.scalesDeviance ? value / Math.sqrt(phi[i]) : value));
  const observations = Array.from(rows, (row, i) => {
    const residual = response[i] / scaleOf(family, size[i]) - mu[i];
    const left = leverage && (1 - leverage[i] > LEAST_VARIANCE ? 1 - leverage[i] : Infinity);
    return {
      row: row + 1,
      fitted: mu[i],
      predictor: state.parts[0].jet.value[i],
      dispersion: dispersion && !dispersion.constant ? phi[i] : undefined,
      residual,
      pearson: unscaled[i],
      deviance: shares && Math.sign(residual) * Math.sqrt(shares[i]),
      quantile: quantile?.[i],
      standardised: left && pearson[i] / Math.sqrt(left),
      leverage: leverage?.[i],
      cook: leverage && left && (pearson[i] ** 2 * leverage[i]) / (p * left ** 2),
    };
  });
  const statistic = total(unscaled.map((value) => value * value));
  return mergeFindings(
    {
      summary: {
        family: family.name,
        link: mean.link.name,
        ...(shares && { deviance: total(shares) }),
        dfResidual: n - p,
      },
      tables: { residuals: observations },
      warnings: [
        ...(tooWide ? [TOO_WIDE] : massWarnings(laws)),
        ...(n > p ? overdispersion(state, statistic, n - p) : []),
      ],
      plots: [
        {
          name: "residuals",
          title: "Residuals against fitted means",
          xLabel: "fitted mean",
          yLabel: quantile ? "quantile residual" : "Pearson residual",
          marks: [{ kind: "point", table: "residuals", x: "fitted", y: quantile ? "quantile" : "pearson" }],
          reference: "zero",
        },
      ],
    },
    shares && nullDeviance(problem, estimate),
    n > p ? { summary: { pearsonDispersion: statistic / (n - p) } } : {},
    replicates && !tooWide ? await envelopeOf(problem, estimate, quantile, replicates, context) : {},
  );
}
