import { InputError, type Problem, type Table, type Warning } from "@smalln/core";
import { matrix, transpose } from "@smalln/linalg";
import { refuseDependence } from "@smalln/state-space/var";
import { recursiveAbilities } from "../autoregression/gaussian.js";
import { seriesData } from "../autoregression/series-data.js";
import { describeVecm } from "./describe.js";
import { vecmEstimator } from "./estimator.js";
import { Johansen } from "./johansen.js";
import { layoutOf, loadVariables, type VecmOptions, variableLabels } from "./layout.js";
import { levelsVar, parametersOf, unpack } from "./parameters.js";
import { rankTest, selectRank } from "./rank-test.js";
import { restrictionTest } from "./restriction-test.js";
import { parseRestrictions, type Restrictions, unrestricted } from "./restrictions.js";

/** The level of the trace tests that choose the rank when the user does not. */
const SELECTION_LEVEL = 0.95;

function identified(restrictions: Restrictions): Restrictions {
  if (restrictions.identified) return restrictions;
  if (restrictions.linked)
    throw new InputError(
      "not-identified",
      "--restrict does not identify the vectors. Its equations in beta must tell them apart, and fix the relative scale of any that an equation joins; those in alpha do not count.",
    );
  const loose = restrictions.vectors.findIndex(({ overlap }) => overlap > 0) + 1;
  throw new InputError(
    "not-identified",
    `--restrict does not identify vector ${loose}: a combination of the other vectors meets its restrictions too. Restrict beta${loose} in a way that they do not meet.`,
  );
}

function rankWarnings({ rank: [given], dummies }: VecmOptions, selected: number | undefined): Warning[] {
  const warnings: Warning[] = [];
  const warn = (code: string, message: string) => warnings.push({ code, message });
  if (given === undefined)
    warn(
      "rank-chosen",
      `the estimates are at rank ${selected}, which the trace tests choose at 5%. Set it with --rank.`,
    );
  else if (selected !== undefined && selected !== given)
    warn(
      "rank-in-doubt",
      `the trace tests choose rank ${selected} at 5%, not ${given}. Too high a rank makes every test on beta reject too often, bootstrapped or not; too low a rank costs power. List several in --rank to compare.`,
    );
  if (dummies.length > 0)
    warn(
      "dummies-in-rank-test",
      "the rank tests' asymptotic p-values hold with impulse dummies, but not with steps or exogenous series. For those, use --bootstrap.",
    );
  return warnings;
}

export function prepareVecm(table: Table, options: VecmOptions): Problem {
  const { bands, loadings, transitory, restrict, scheme } = options;
  const data = seriesData(table, options, bands !== undefined || loadings !== undefined || transitory.length > 0);
  const layout = layoutOf(data, options);
  const { n, p, q, m } = layout;
  const observed = data.series.data;
  refuseDependence(transpose(loadVariables(layout, observed, matrix(m + q + p, n))), variableLabels(layout));
  const johansen = new Johansen(layout);
  const failure = johansen.load(observed);
  if (failure) throw new InputError("singular-series", `${failure}, or nearly so. Leave out a series, or centre them.`);
  if (options.rank.some((rank) => rank > p))
    throw new InputError("bad-option", `--rank must be at most ${p}, the number of series.`);
  const selected = selectRank(johansen, "trace", SELECTION_LEVEL, false);
  const rank = options.rank[0] ?? selected;
  const needsRank = (what: string) =>
    new InputError("missing-option", `${what} needs --rank, the number of long-run relations.`);
  if (rank === undefined) throw needsRank(`a model of ${p} series`);
  if (restrict !== undefined && options.rank.length === 0) throw needsRank("--restrict");
  const restrictions =
    restrict === undefined ? unrestricted(layout, rank) : identified(parseRestrictions(restrict, layout, rank));
  const estimator = vecmEstimator(johansen, restrictions);
  return {
    n,
    observed,
    parameters: parametersOf(layout, rank),
    warnings: [...data.warnings, ...rankWarnings(options, selected)],
    estimators: { ml: estimator },
    ...recursiveAbilities(data, layout.lags, (parameters) => levelsVar(layout, unpack(layout, rank, parameters))),
    tests(hypotheses) {
      const texts = hypotheses.length === 0 && restrict !== undefined && restrictions.df > 0 ? [restrict] : hypotheses;
      if (texts.length === 0) return Array.from({ length: p }, (_, r) => rankTest(johansen, r, scheme, rank));
      return texts.flatMap((text) => {
        const bound = /^\s*rank\s*<?=\s*(\d+)\s*$/.exec(text);
        if (bound && Number(bound[1]) >= p)
          throw new InputError("nothing-to-test", `"${text}" is always true of ${p} series. Test a lower rank.`);
        if (bound) return rankTest(johansen, Number(bound[1]), scheme, rank);
        if (options.rank.length === 0) throw needsRank("a test of beta or alpha");
        return [...new Set(options.rank)].map((r) =>
          restrictionTest(johansen, parseRestrictions(text, layout, r), scheme, rank),
        );
      });
    },
    describe: (fit, context) => describeVecm(johansen, { rank, estimate: estimator.estimate, options }, fit, context),
  };
}
