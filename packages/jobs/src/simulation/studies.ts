import type { Study } from "@smalln/calibration";
import { describePoint } from "@smalln/calibration/internal";
import {
  type Context,
  type HypothesisTest,
  InputError,
  isSmallnError,
  missingAbility,
  type Problem,
  parseOptions,
  type Warning,
} from "@smalln/core";
import { rowOf } from "@smalln/linalg";
import { parseHypothesis } from "@smalln/tests";
import type { PreparedModel } from "../prepared-model.js";
import { targetsOf } from "../targets.js";
import { fitOptions } from "../verbs/fit.js";
import type { Options } from "./design.js";
import type { Experiment, Sample } from "./experiment.js";
import { byName, fittedPoint, parametersAt, setsAll, statedUnder } from "./parameters.js";
import type { Point } from "./points.js";
import { fitStep, testStep, testsOf } from "./procedures.js";

/** An equation that misses by less than this share of its terms holds but for rounding, or for a fit's tolerance. */
const EQUATION_TOLERANCE = 1e-7;

/** One thing to calibrate: a fit, or the tests of one hypothesis. */
export interface Subject {
  readonly hypothesis?: string;
  readonly warnings: readonly Warning[];
  /** The study on a design, with the parameters `given` in place of their estimates. */
  study(experiment: Experiment, given: Point): Promise<{ study: Study<Sample>; truth: Point }>;
}

export interface SubjectRequest {
  /** The experiment on the user's own data, or on a placeholder when `hasData` is false. */
  readonly original: Experiment;
  readonly hasData: boolean;
  readonly options: Options;
  /** The parameters that the user sets. Only their names matter here. */
  readonly given: Point;
  readonly alternatives: readonly Point[];
}

export async function fitSubject(
  { original, hasData, options, given }: SubjectRequest,
  context: Context,
): Promise<Subject> {
  const { estimator, derive } = parseOptions(fitOptions, options);
  const { generating, analysed } = original;
  if (!generating.problem.simulator) throw missingAbility(generating.problem, "simulator", "calibrate");
  const known = !hasData || setsAll(generating.problem, given);
  const base = known ? {} : await fittedPoint(generating, generating === analysed ? estimator[0] : undefined, context);
  const message =
    "each term is compared with the simulating model's parameter of the same name. Where the two mean different things, as the scales of two families do, disregard its bias and coverage.";
  return {
    warnings: generating === analysed ? [] : [{ code: "other-model", message }],
    async study(experiment, point) {
      const { problem } = experiment.generating;
      const parameters = parametersAt(problem, base, point);
      const procedure = await experiment.procedure((model) => fitStep(model, options));
      const terms = problem.parameters.map(({ name }) => name);
      const targets = ["", ...derive].flatMap(
        (source) => unlessRefused(() => targetsOf(terms, source ? [source] : [])({ estimate: parameters })) ?? [],
      );
      const truth = Object.fromEntries(targets.map(({ name, estimate }) => [name, estimate]));
      return {
        truth,
        study: { truth, procedure, generate: experiment.generatorAt(parameters) },
      };
    },
  };
}

/** Undefined when the text names something that these parameters do not have. */
function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (isSmallnError(error)) return undefined;
    throw error;
  }
}

const equationsOf = (problem: Problem, text: string) =>
  text.includes("=") ? unlessRefused(() => parseHypothesis(text, problem.parameters)) : undefined;

/**
 * Whether the parameters satisfy the hypothesis, or undefined when it is not a set of equations in them. `reference`
 * is a point that does, whose rounding error is allowed for.
 */
function satisfies(problem: Problem, text: string, parameters: Float64Array, reference: Point): boolean | undefined {
  const hypothesis = equationsOf(problem, text);
  const estimates = Object.keys(byName(problem, parameters)).map((name) => reference[name]);
  return hypothesis?.values.every((value, k) => {
    const row = rowOf(hypothesis.matrix, k);
    if (row.every((weight, j) => weight === 0 || parameters[j] === estimates[j])) return true;
    const terms = Array.from(row, (weight, j) => weight * parameters[j]).concat(-value);
    const size = terms.reduce((sum, term) => sum + Math.abs(term), 0);
    return Math.abs(terms.reduce((sum, term) => sum + term)) <= EQUATION_TOLERANCE * size;
  });
}

/** Where the first test that says so puts the hypothesis: its estimate, and its own way to draw samples if it has one. */
async function nullFit({ problem }: PreparedModel, tests: readonly HypothesisTest[], context: Context) {
  for (const test of tests) {
    const { nullParameters, repeat } = await test.analyse(problem.observed, context);
    if (nullParameters && problem.simulator) return { point: byName(problem, nullParameters) };
    if (repeat?.sampler) return { sampler: repeat.sampler };
  }
  return {};
}

async function testSubject(request: SubjectRequest, hypothesis: string, context: Context): Promise<Subject> {
  const { original, hasData, options, given, alternatives } = request;
  const { generating, analysed } = original;
  const own = async (model: PreparedModel) =>
    (await testsOf(model, options)).filter((test) => test.hypothesis === hypothesis);
  const stepOf = async (model: PreparedModel) => testStep(model, await own(model), options);
  const known = !hasData || (setsAll(generating.problem, given) && Object.keys(given).length > 0);
  // Another model may not know the hypothesis. It then simulates at its plain fit.
  const nullTests = known
    ? []
    : await own(generating).catch((error) => (isSmallnError(error) ? [] : Promise.reject(error)));
  const { point: restricted, sampler } = await nullFit(generating, nullTests, context);
  if (!sampler && !generating.problem.simulator) throw missingAbility(generating.problem, "simulator", "calibrate");
  let base = known ? {} : restricted;
  const warnings: Warning[] = [];
  return {
    hypothesis,
    warnings,
    async study(experiment, point) {
      const { problem } = experiment.generating;
      const procedure = await experiment.procedure(stepOf);
      const { generator } = experiment;
      const asFitted = generator && hasData && experiment === original && Object.keys(point).length === 0;
      const drawn = asFitted && sampler ? generator(sampler) : undefined;
      const observed =
        asFitted && (restricted || sampler)
          ? await (await stepOf(analysed))(analysed.problem.observed, context)
          : undefined;
      if (drawn && alternatives.length === 0) return { truth: {}, study: { procedure, observed, generate: drawn } };
      if (sampler && !problem.simulator)
        throw missingAbility(problem, "simulator", "calibrating at other parameters or sample sizes");
      base ??= await fittedPoint(generating, undefined, context);
      const equations = hasData ? undefined : equationsOf(problem, hypothesis);
      const others = equations ? statedUnder(problem, equations, point) : base;
      const generatorAt = (at: Point) => experiment.generatorAt(parametersAt(problem, others, at));
      const parameters = parametersAt(problem, others, point);
      const holds = drawn ? true : satisfies(problem, hypothesis, parameters, restricted ?? {});
      if (holds === undefined && !(restricted && Object.keys(point).length === 0)) {
        const message = `it cannot be checked that "${hypothesis}" holds at the simulated parameters. The rejection rates are sizes only if it does.`;
        warnings.push({ code: "null-unchecked", message });
      }
      if (holds === false && alternatives.length > 0)
        throw new InputError(
          "bad-option",
          `${hypothesis} is false at the true parameters, so the power cannot be adjusted for size. Set parameters that break it with --power alone.`,
        );
      const axis = Object.keys(alternatives[0] ?? {}).find((name) =>
        alternatives.every((at) => name in at && (at === alternatives[0] || at[name] !== alternatives[0][name])),
      );
      return {
        truth: drawn ? {} : byName(problem, parameters),
        study: {
          procedure,
          observed,
          falseNull: holds === false,
          generate: drawn ?? generatorAt(point),
          alternatives: alternatives.map((at) => ({
            name: describePoint(at),
            at: axis === undefined ? undefined : at[axis],
            generate: generatorAt({ ...point, ...at }),
          })),
        },
      };
    },
  };
}

/** Each hypothesis is calibrated on samples in which it is true. */
export async function testSubjects(request: SubjectRequest, context: Context): Promise<Subject[]> {
  const tests = await testsOf(request.original.analysed, request.options);
  const subjects: Subject[] = [];
  for (const hypothesis of new Set(tests.map((test) => test.hypothesis)))
    subjects.push(await testSubject(request, hypothesis, context));
  return subjects;
}
