import {
  type Context,
  type Findings,
  type HypothesisTest,
  InputError,
  isSmallnError,
  type Job,
  mergeFindings,
  parseOptions,
  type Registry,
  type Table,
} from "@smalln/core";
import { type TableLike, toTable } from "@smalln/data";
import { commonOptions } from "../common-options.js";
import type { PreparedModel } from "../prepared-model.js";
import { fitOptions, prepareFit } from "../verbs/fit.js";
import { verbNamed } from "../verbs/index.js";
import { bootstrapAnalysis, prepareTests, testOptions } from "../verbs/test.js";
import { loadWork, type Sources } from "../work.js";
import { type Options, prepareOn } from "./design.js";

export type Step = (y: Float64Array, context: Context) => Promise<Findings>;

/** Runs every step. One that fails leaves its rows out, and the sample fails only when they all do. */
function together(steps: readonly Step[]): Step {
  if (steps.length === 1) return steps[0];
  return async (y, context) => {
    const parts: Findings[] = [];
    const errors: { code: string; message: string }[] = [];
    for (const step of steps) {
      try {
        parts.push(await step(y, context));
      } catch (error) {
        if (!isSmallnError(error) || errors.length === steps.length - 1) throw error;
        errors.push({ code: error.code, message: error.message });
      }
    }
    return mergeFindings(...parts, { warnings: errors });
  };
}

export function testsOf(model: PreparedModel, options: Options): Promise<HypothesisTest[]> {
  return prepareTests(model, parseOptions(testOptions, options).null, parseOptions(fitOptions, options).estimator);
}

export function testStep({ problem }: PreparedModel, tests: readonly HypothesisTest[], options: Options): Step {
  const { bootstrap, replicates } = parseOptions({ ...testOptions, ...commonOptions }, options);
  return together(
    tests.map((test) => async (y, context) => {
      const analysis = await test.analyse(y, context);
      const count = bootstrap ?? (analysis.repeat?.defaultReplicates && replicates);
      const added = await bootstrapAnalysis(problem, test.hypothesis, analysis, count, context);
      return {
        tests: [...(analysis.tests ?? []), ...(added.tests ?? [])],
        summary: analysis.summary,
        warnings: [...(analysis.warnings ?? []), ...(added.warnings ?? [])],
      };
    }),
  );
}

export async function fitStep(model: PreparedModel, options: Options): Promise<Step> {
  const names = parseOptions(fitOptions, options).estimator;
  const steps: Step[] = [];
  for (const name of names.length > 0 ? names : [undefined]) {
    const procedure = await prepareFit(model, options, name);
    const prefix = steps.length > 0 ? `${name}.` : "";
    steps.push(async (y, context) => {
      const { findings } = await procedure(y, context);
      const summary = Object.entries(findings.summary ?? {}).map(([key, value]) => [prefix + key, value]);
      return { ...findings, summary: Object.fromEntries(summary) };
    });
  }
  return together(steps);
}

/**
 * A job as a procedure for `calibrate`, to run on samples from a generator of your own. A sample is either a table, for
 * which the model is prepared afresh, or a `Float64Array` that takes the place of the response in `data`. A `test` gives
 * its tests alone, and a `fit` leaves out its diagnostics.
 * @example
 * const procedure = await procedureOf({ verb: "test", model: "linear", options: { formula: "y ~ x", null: "x" } }, { registry })
 * await calibrate({ generate: (stream) => ({ x: drawX(stream), y: drawY(stream) }), procedure })
 */
export async function procedureOf(
  job: Job,
  { registry, ...sources }: Sources & { readonly registry: Registry },
): Promise<(sample: Float64Array | TableLike, context: Context) => Promise<Findings>> {
  const hasData = sources.data !== undefined || job.data?.path !== undefined;
  const { table, options } = await loadWork(job, registry, hasData ? sources : { ...sources, data: { none: [0] } });
  const specification = { registry, model: job.model ?? "", options };
  async function stepOn(data: Table): Promise<{ observed: Float64Array; step: Step }> {
    const model = await prepareOn(specification, data);
    const step =
      job.verb === "test" ? testStep(model, await testsOf(model, options), options) : await fitStep(model, options);
    return { observed: model.problem.observed, step };
  }
  const modelled = job.verb === "test" || job.verb === "fit";
  const fixed = hasData && modelled ? await stepOn(table) : undefined;
  return async (sample, context) => {
    if (sample instanceof Float64Array) {
      if (fixed?.observed.length === sample.length) return fixed.step(sample, context);
      throw new InputError(
        "bad-study",
        `a sample given as an array needs a test or fit whose \`data\` have its length, ${sample.length}.`,
      );
    }
    const data = toTable(sample);
    if (!modelled)
      return verbNamed(job.verb).run(
        { job, registry, table: data, options, model: () => prepareOn(specification, data) },
        context,
      );
    const { observed, step } = await stepOn(data);
    return step(observed, context);
  };
}
