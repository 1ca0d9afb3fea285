import { type Context, type Findings, missingAbility, parseOptions, type Stream, type TableRow } from "@smalln/core";
import { commonOptions } from "../common-options.js";
import { fitOptions } from "../verbs/fit.js";
import type { Setting } from "../verbs/verb.js";
import { type Design, designTable, prepareOn, redrawn } from "./design.js";
import { simulationOptions } from "./options.js";
import { byName, drawing, fittedPoint, parametersAt, samplerOf, setsAll } from "./parameters.js";
import { parsePoint } from "./points.js";
import { parseRedraw } from "./redraw.js";
import { sampleTables } from "./sample-table.js";

export async function simulateJob(setting: Setting, context: Context): Promise<Findings & { n: number }> {
  const { job, registry, table } = setting;
  const options = parseOptions({ ...simulationOptions, ...fitOptions, ...commonOptions }, setting.options);
  const { replicates = 1 } = options;
  const specification = {
    registry,
    model: job.model ?? "",
    options: { ...setting.options, replicates: undefined },
    usage: setting.usage,
  };
  const redraw = options.redraw === undefined ? undefined : parseRedraw(options.redraw);
  const design = await designTable(specification, table, options.n, redraw);
  const target = await prepareOn(specification, design);
  const { problem } = target;
  if (!problem.simulator) throw missingAbility(problem, "simulator", "simulate");
  const given = parsePoint(options.truth, "--truth");
  const source = table.rowCount === 0 ? undefined : design === table ? target : await prepareOn(specification, table);
  const base = source && !setsAll(problem, given) ? await fittedPoint(source, options.estimator[0], context) : {};
  const parameters = parametersAt(problem, base, given);
  function simulatorOn({ model: { problem: own }, table: covariates }: Design) {
    const draw = drawing(own, samplerOf(own, parameters, "simulate"));
    const { faithful, tableOf } = sampleTables(own, covariates);
    return { faithful, simulate: (stream: Stream) => tableOf(draw(stream)) };
  }
  const fixed = { table: design, model: target };
  const { faithful, simulate } = simulatorOn(fixed);

  const data: TableRow[] = [];
  for (let sample = 0; sample < replicates; sample++) {
    context.signal?.throwIfAborted();
    const stream = context.stream("simulate", sample);
    const draw = redraw ? simulatorOn(await redrawn(specification, fixed, redraw, stream)).simulate : simulate;
    const { rowCount, columns } = draw(stream);
    const counter = columns.some(({ name }) => name === "sample") ? "(sample)" : "sample";
    for (let i = 0; i < rowCount; i++) {
      const cells = columns.map(({ name, values }) => [name, Number.isNaN(values[i]) ? null : values[i]]);
      data.push(Object.fromEntries(replicates > 1 ? [[counter, sample + 1], ...cells] : cells));
    }
  }
  const message =
    'the response is not a plain column of the data, so its simulated values stand in the column "simulated", on the scale that the model reads.';
  return {
    n: problem.n,
    tables: { data, truth: Object.entries(byName(problem, parameters)).map(([term, value]) => ({ term, value })) },
    featured: ["data"],
    warnings: [...(source?.problem.warnings ?? []), ...(faithful ? [] : [{ code: "new-column", message }])],
  };
}
