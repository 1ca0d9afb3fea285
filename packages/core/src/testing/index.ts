import { type TableLike, toTable } from "@smalln/data";
import { fitWith } from "../abilities/estimator.js";
import { parseOptions } from "../options.js";
import type { ModelDefinition } from "../plugin.js";
import { abilitiesOf, type Problem } from "../problem.js";
import { type Context, createContext } from "../replicates/context.js";
import type { Subject } from "./check.js";
import { checkDeterminism } from "./determinism.js";
import { checkRestrictedFits, checkScore, checkSimulator } from "./likelihood.js";
import { Peak } from "./peak.js";

export interface Conformance {
  /** The checks that applied to the model. */
  readonly checks: readonly string[];
  /** Empty for a model that conforms. */
  readonly faults: readonly string[];
}

export interface ConformanceOptions {
  /** How many samples the simulator is judged on. The default is 400. */
  readonly draws?: number;
  /** Where to simulate, for a model without a likelihood. The default is its first estimate. */
  readonly parameters?: ArrayLike<number>;
}

function checkDeclarations({ offers }: ModelDefinition, problem: Problem): string[] {
  const names = problem.parameters.map(({ name }) => name);
  const undeclared = offers ? abilitiesOf(problem).filter((ability) => !offers.abilities.includes(ability)) : [];
  return [
    ...names.filter((name, j) => names.indexOf(name) < j).map((name) => `two parameters are named "${name}"`),
    ...undeclared.map((ability) => `"offers" leaves out the ability "${ability}"`),
  ];
}

async function firstEstimate(problem: Problem, context: Context): Promise<Float64Array | undefined> {
  const estimator = Object.values(problem.estimators ?? {}).find(({ terms }) => !terms);
  return estimator && (await fitWith(problem, estimator, problem.observed, context)).estimate;
}

/**
 * Checks a model against the contract on one data set: its declarations, its determinism, its score against its
 * log-likelihood, its simulator against its density, and its restricted fits. Every built-in model passes it.
 * @example expect((await checkModel(beta, data, { formula: "y ~ x" })).faults).toEqual([])
 */
export async function checkModel(
  model: ModelDefinition,
  data: TableLike,
  options: Readonly<Record<string, unknown>> = {},
  { draws = 400, parameters }: ConformanceOptions = {},
): Promise<Conformance> {
  const prepare = async () => model.prepare(toTable(data), parseOptions(model.options, options));
  const [problem, twin] = [await prepare(), await prepare()];
  const context = createContext();
  const peak = problem.likelihood && new Peak(problem, problem.likelihood);
  const at = parameters ? Float64Array.from(parameters) : (peak?.parameters ?? (await firstEstimate(problem, context)));
  const subject: Subject = { problem, twin, context, draws, parameters: at };
  const outcomes = Object.entries({
    declarations: checkDeclarations(model, problem),
    determinism: await checkDeterminism(subject),
    score: peak && checkScore(peak),
    maximum: peak && (peak.converged ? [] : ["no search from the model's starts converged"]),
    simulator: peak?.converged ? checkSimulator(peak, subject) : undefined,
    "restricted fits": peak?.converged ? checkRestrictedFits(peak) : undefined,
  }).filter(([, faults]) => faults !== undefined);
  return {
    checks: outcomes.map(([name]) => name),
    faults: outcomes.flatMap(([name, faults = []]) => faults.map((fault) => `${name}: ${fault}`)),
  };
}
