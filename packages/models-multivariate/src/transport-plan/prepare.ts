import {
  ComputationError,
  type Findings,
  type Fit,
  InputError,
  isSmallnError,
  mergeFindings,
  type Problem,
  type Table,
  type Values,
} from "@smalln/core";
import { Frame } from "@smalln/data";
import { fromColumns } from "@smalln/linalg";
import { type Cloud, exactPlan, type Plan, sinkhorn, transportCost } from "@smalln/state-space/transport";
import type { transportPlanOptions } from "./model.js";
import { type Points, planFindings } from "./report.js";

type Options = Values<typeof transportPlanOptions>;

/** The solvers hold the cost of every pair, and Sinkhorn's four such matrices: 320 MB at this size. */
const MOST_PAIRS = 1e7;

function pointsIn(table: Table, names: readonly string[], weight: string | undefined): Points {
  const frame = new Frame(table, { variables: [...names, weight] });
  const points = fromColumns(names.map((name) => frame.numeric(name)));
  const weights = weight === undefined ? undefined : frame.numeric(weight);
  const negative = weights?.findIndex((mass) => mass < 0) ?? -1;
  if (negative >= 0)
    throw new InputError("bad-weights", `row ${frame.rows[negative] + 1}: the weight ${weight} is negative.`);
  if (weights?.every((mass) => mass === 0)) throw new InputError("bad-weights", `the weights ${weight} are all zero.`);
  return { points, weights, names, rows: frame.rows, warnings: frame.warnings };
}

/** The second file, with its name on whatever is said about it. */
function targetOf({ onto, columns, ontoColumns = columns, ontoWeights }: Options): Points {
  if (ontoColumns.length !== columns.length)
    throw new InputError("bad-option", `--onto-columns needs ${columns.length} entries, like --columns.`);
  try {
    const target = pointsIn(onto, ontoColumns, ontoWeights);
    const warnings = [...onto.warnings, ...target.warnings];
    return { ...target, warnings: warnings.map(({ code, message }) => ({ code, message: `--onto: ${message}` })) };
  } catch (error) {
    throw isSmallnError(error) ? new InputError(error.code, `--onto: ${error.message}`) : error;
  }
}

function solved(from: Cloud, to: Cloud, options: Options): { plan: Plan; summary: Findings["summary"] } {
  const { epsilon, logDomain, tolerance, maxIterations } = options;
  if (epsilon === 0) return { plan: exactPlan(from, to), summary: { solver: "exact" } };
  const plan = sinkhorn(from, to, { epsilon, logDomain, tolerance, maxSweeps: maxIterations });
  if (!plan.converged)
    throw new ComputationError(
      "not-converged",
      `Sinkhorn's scaling missed the margins after ${plan.sweeps} sweeps. Raise --epsilon, --max-iterations or --tolerance, or leave out --epsilon for the exact plan.`,
    );
  return { plan, summary: { solver: plan.logDomain ? "sinkhorn-log" : "sinkhorn", epsilon, sweeps: plan.sweeps } };
}

export function prepareTransportPlan(table: Table, options: Options): Problem {
  const [from, to] = [pointsIn(table, options.columns, options.weights), targetOf(options)];
  const { epsilon, logDomain, tolerance, maxIterations } = options;
  if (epsilon === 0 && (logDomain || tolerance || maxIterations))
    throw new InputError("bad-option", "--log-domain, --tolerance and --max-iterations need an --epsilon above 0.");
  const { rows: n, columns: p } = from.points;
  if ((epsilon > 0 || p > 1) && n * to.points.rows > MOST_PAIRS)
    throw new InputError(
      "too-many-rows",
      `${n} points onto ${to.points.rows} are over ${MOST_PAIRS} pairs, which only the exact plan of one column can take. Use fewer points, with weights.`,
    );

  function fit(y: Float64Array): Fit {
    const source = { ...from, points: { ...from.points, data: y } };
    const { plan, summary } = solved(source, to, options);
    const cost = transportCost(plan, source, to);
    return {
      estimate: Float64Array.of(cost, Math.sqrt(cost)),
      findings: mergeFindings({ summary: { ...summary, onto: to.points.rows } }, planFindings(plan, source, to)),
    };
  }

  return {
    n,
    parameters: ["cost", "distance"].map((name) => ({ name, lower: 0 })),
    observed: from.points.data,
    warnings: [...from.warnings, ...to.warnings],
    estimators: { "plug-in": { fit } },
  };
}
