import {
  type Analysis,
  type Context,
  type Findings,
  type HypothesisTest,
  InputError,
  isSmallnError,
  mergeFindings,
  missingAbility,
  option,
  type Parameter,
  type Problem,
  parseOptions,
  samplerAt,
  termsOf,
} from "@smalln/core";
import { rowOf } from "@smalln/linalg";
import { type Hypothesis, likelihoodTest, parseHypothesis, waldTest } from "@smalln/tests";
import { commonOptions } from "../common-options.js";
import type { PreparedModel } from "../prepared-model.js";
import { fitObserved, fitOptions } from "./fit.js";
import type { Verb } from "./verb.js";

export const testOptions = {
  null: option.repeated({
    help: "The hypothesis: linear equations in term names, or bare terms, separated by commas. Repeat it for separate tests.",
    placeholder: "HYPOTHESIS",
    default: [],
  }),
  bootstrap: option.integer({
    help: "Add bootstrap tests with this many replicates, such as 9999.",
    placeholder: "B",
    min: 0,
  }),
};

/** The terms that the hypothesis puts on a bound of theirs. */
function setOnBound({ matrix, values }: Hypothesis, terms: readonly Parameter[]): string[] {
  return Array.from(values).flatMap((value, k) => {
    const row = rowOf(matrix, k);
    const [j, ...others] = [...row.keys()].filter((at) => row[at] !== 0);
    return others.length === 0 && [terms[j].lower, terms[j].upper].includes(value / row[j]) ? [terms[j].name] : [];
  });
}

/** Wald tests from an estimator's covariance. Their rows bear its name, since other Wald tests may stand beside them. */
async function estimatorTests(
  model: PreparedModel,
  hypotheses: readonly string[],
  name: string,
): Promise<HypothesisTest[]> {
  const estimator = await model.estimator(name);
  if (hypotheses.length === 0 && estimator.specification) {
    const analyse = async (y: Float64Array, context: Context) =>
      (await model.fit(name, y, context)).specification ?? {};
    return [{ hypothesis: estimator.specification, analyse }];
  }
  const terms = estimator.terms
    ? termsOf(model.problem, estimator).map(
        (term) => model.problem.parameters.find(({ name }) => name === term) ?? { name: term },
      )
    : model.problem.parameters;
  return hypotheses.map((text) => {
    const hypothesis = parseHypothesis(text, terms);
    return {
      hypothesis: hypothesis.text,
      async analyse(y, context) {
        const fit = await model.fit(name, y, context);
        const { tests = [], warnings } = waldTest(
          hypothesis,
          fit,
          `it rests on the standard errors of the ${name} estimator`,
        );
        const rows = tests.map((row) => ({ ...row, test: `wald (${name})` }));
        const bound = setOnBound(hypothesis, terms);
        if (bound.length === 0) return { tests: rows, warnings };
        const message = `${hypothesis.text} is on the edge of the range of ${bound.join(" and ")}, where the Wald statistic need not follow its usual law, so that test is not recommended.`;
        return mergeFindings(
          { tests: rows.map((row) => ({ ...row, advice: undefined })), warnings },
          { warnings: [{ code: "boundary", message }] },
        );
      },
    };
  });
}

/** The likelihood tests of each hypothesis, then the model's own, then Wald tests for estimators that neither covers. */
export async function prepareTests(
  model: PreparedModel,
  hypotheses: readonly string[],
  estimators: readonly string[] = [],
): Promise<HypothesisTest[]> {
  const { problem } = model;
  const { likelihood, parameters } = problem;
  const added = await model.addedTests(hypotheses);
  if (added.length > 0) return added;
  if (!likelihood && !problem.tests && !model.defaultEstimator) throw missingAbility(problem, "likelihood", "a test");
  const tests: HypothesisTest[] = [];
  if (likelihood && !problem.ownTestsOnly) {
    for (const hypothesis of hypotheses.map((text) => parseHypothesis(text, parameters))) {
      tests.push(likelihoodTest({ parameters, likelihood }, hypothesis, await model.corrections(hypothesis)));
    }
  }
  tests.push(...((await problem.tests?.(hypotheses)) ?? []));
  const untested = tests.length === 0;
  for (const name of estimators.length > 0 ? estimators : [model.defaultEstimator]) {
    if (!name) continue;
    const own = await (await model.estimator(name)).tests?.(hypotheses);
    if (own) tests.push(...own);
    else if (untested || !model.ownEstimators.includes(name) || problem.estimators?.[name]?.testedAlone)
      tests.push(...(await estimatorTests(model, hypotheses, name)));
  }
  if (tests.length > 0) return tests;
  if (hypotheses.length > 0) throw missingAbility(problem, "likelihood", "--null");
  if (parameters.length === 0 && !problem.tests)
    throw new InputError(
      "missing-ability",
      'this model has no parameters and no tests of its own, so there is nothing to test. Use "fit" for its estimates.',
    );
  const example = parameters.find(({ name }) => !name.startsWith("(")) ?? parameters[0];
  throw new InputError(
    "missing-option",
    `say what to test with --null${example ? `, as in --null "${example.name} = 0"` : ""}.`,
  );
}

/** The bootstrap form of a test that has been carried out. `replicates` is undefined when the user did not say. */
export async function bootstrapAnalysis(
  problem: Problem,
  hypothesis: string,
  analysis: Analysis,
  replicates: number | undefined,
  context: Context,
): Promise<Findings> {
  const { repeat, nullParameters } = analysis;
  const count = replicates ?? repeat?.defaultReplicates ?? 0;
  if (!repeat || count === 0) return {};
  const sampler =
    repeat.sampler ?? (problem.simulator && nullParameters && samplerAt(problem.simulator, nullParameters));
  if (!sampler) throw missingAbility(problem, "simulator", "--bootstrap");
  const { bootstrapTests } = await import("@smalln/bootstrap");
  return bootstrapTests(
    { ...repeat, hypothesis, sampler, sampleLength: problem.observed.length, replicates: count },
    context,
  );
}

export const test: Verb = {
  name: "test",
  summary: "Test a hypothesis: plain, corrected and bootstrapped, with advice on which to report.",
  options: { ...testOptions, ...fitOptions },
  model: "required",
  data: "required",
  uses: ["estimators", "intervals", "corrections", "tests"],
  async run(setting, context) {
    const options = parseOptions({ ...testOptions, ...commonOptions }, setting.options);
    const model = await setting.model();
    const { problem } = model;
    const tests = await prepareTests(model, options.null, parseOptions(fitOptions, setting.options).estimator);
    // The tests say why the fit failed, and what they can do without it.
    const withoutFit = (error: unknown): Findings => {
      if (problem.likelihood?.mayDiverge && isSmallnError(error) && error.code === "fit-failed") return {};
      if (isSmallnError(error) && error.code === "no-finite-estimate") return {};
      throw error;
    };
    const parts = [model.defaultEstimator ? await fitObserved(model, setting.options, context).catch(withoutFit) : {}];
    let repeatable = false;
    for (const prepared of tests) {
      const analysis = await prepared.analyse(problem.observed, context);
      repeatable ||= analysis.repeat !== undefined;
      if (setting.usage && options.bootstrap === undefined && analysis.repeat?.defaultReplicates)
        setting.usage.defaultBootstrap = true;
      const replicates = options.bootstrap ?? (analysis.repeat?.defaultReplicates && options.replicates);
      parts.push(analysis, await bootstrapAnalysis(problem, prepared.hypothesis, analysis, replicates, context));
    }
    if (options.bootstrap && !repeatable)
      parts.push({
        warnings: [
          { code: "no-bootstrap", message: "these tests have no bootstrap form, so --bootstrap added nothing." },
        ],
      });
    const findings = mergeFindings(...parts);
    // An estimator's test of its own specification comes with its fit as well.
    return { n: problem.n, ...findings, tests: [...new Set(findings.tests)] };
  },
};
