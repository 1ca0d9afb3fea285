import { bootstrapPValue } from "@smalln/bootstrap";
import { type Context, type Failure, type Findings, mergeFindings, type TableRow, trust } from "@smalln/core";
import { columnOf, type Matrix } from "@smalln/linalg";
import { forecast } from "@smalln/state-space";
import { bandOf } from "../var-matching/bands.js";
import { HYPOTHESIS } from "../var-matching/inference.js";
import type { Resampler } from "../var-matching/matcher.js";
import type { Setup } from "./describe.js";
import { momentsOf, responsesOf } from "./dynamics.js";
import { responseCells, responsePlot } from "./report.js";

/** With fewer replicates than this, or more failures than this share, a bootstrap p-value is doubtful. */
export const DEFAULT_REPLICATES = 499;
const TOLERABLE_FAILURES = 0.05;

/** What a model implies at any parameters: responses, correlations, and forecasts from the end of the sample `y`. */
export class Implications {
  readonly count: number;
  private readonly labels: Record<string, TableRow[]>;
  private readonly cells: ReturnType<typeof responseCells>;
  private readonly pairs: { i: number; j: number; lag: number }[];

  constructor(
    private readonly setup: Setup,
    private readonly y: Float64Array,
    private readonly estimate: Float64Array,
    private readonly horizon: number,
  ) {
    const { solver, calibration, outputs, form } = setup;
    const names = solver.model.variables;
    solver.solve(calibration.expand(estimate));
    this.cells = responseCells(solver, outputs);
    this.pairs = outputs.variables.flatMap((i, k) => [
      ...outputs.variables.slice(0, k).map((j) => ({ i, j, lag: 0 })),
      ...Array.from({ length: outputs.lags }, (_, lag) => ({ i, j: i, lag: lag + 1 })),
    ]);
    const last = form.rows[form.rows.length - 1] + 1;
    this.labels = {
      "response-bands": this.cells.map(({ label }) => label),
      "correlation-bands": this.pairs.map(({ i, j, lag }) => ({ first: names[i], second: names[j], lag })),
      "forecast-bands": form.series.flatMap((series) =>
        Array.from({ length: horizon }, (_, h) => ({ series, row: last + h + 1 })),
      ),
    };
    this.count = Object.values(this.labels).flat().length;
  }

  write(parameters: Float64Array, out: Float64Array): Failure {
    const { solver, outputs, form } = this.setup;
    const system = form.system(parameters);
    if (typeof system === "string") return system;
    const responses = responsesOf(solver, outputs.steps);
    const { correlation, autocorrelation } = momentsOf(solver, outputs.lags);
    const ahead = this.horizon > 0 ? forecast(system, this.y, { horizon: this.horizon }) : [];
    let at = 0;
    for (const cell of this.cells) out[at++] = responses[cell.label.horizon].data[cell.at];
    for (const { i, j, lag } of this.pairs)
      out[at++] =
        lag === 0 ? correlation.data[i * correlation.rows + j] : autocorrelation.data[i * outputs.lags + lag - 1];
    for (let i = 0; i < form.series.length; i++) for (const { observation } of ahead) out[at++] = observation.mean[i];
    return undefined;
  }

  /** Tables and plots from draws whose first columns `write` filled. */
  findings(draws: Matrix, level: number, source: string): Findings {
    const fitted = new Float64Array(this.count).fill(Number.NaN);
    this.write(this.estimate, fitted);
    let k = 0;
    const tables = Object.entries(this.labels)
      .filter(([, rows]) => rows.length > 0)
      .map(([name, rows]) => [
        name,
        rows.map((row) => ({ ...row, estimate: fitted[k], ...bandOf(draws, k++, level) })),
      ]);
    const layer = { table: "forecast-bands", x: "row" };
    const forecasts = {
      name: "forecast-bands",
      title: "Point forecasts, and their uncertainty from the parameters alone",
      xLabel: "row",
      yLabel: "forecast",
      panels: "series",
      marks: [
        { ...layer, kind: "band", low: "low", high: "high", label: source },
        { ...layer, kind: "line", y: "estimate" },
      ],
    } as const;
    return {
      tables: Object.fromEntries(tables),
      plots: [responsePlot("response-bands", "estimate", source), ...(this.horizon > 0 ? [forecasts] : [])],
    };
  }
}

export interface BandRequest extends Resampler {
  readonly y: Float64Array;
  readonly estimate: Float64Array;
  readonly replicates: number;
  readonly horizon: number;
  /** The fit statistic, if `refit` returns one. */
  readonly test?: { readonly statistic: number; readonly df: number | null };
}

/** One bootstrap for the parameters, for what they imply, and for the fit test. */
export async function bootstrapBands(setup: Setup, request: BandRequest, context: Context): Promise<Findings> {
  const { y, estimate, replicates, sampler, refit, test } = request;
  const implications = new Implications(setup, y, estimate, request.horizon);
  const { count } = implications;
  const [sample, parameters] = [y.slice(), estimate.slice()];
  const { values, failed, warnings } = await context.replicate({
    label: "bands",
    count: replicates,
    width: count + estimate.length + 1,
    run(stream, out) {
      const found = sampler(stream, sample) ?? refit(sample, parameters);
      if (typeof found === "string") return found;
      out.set([...parameters, found], count);
      return implications.write(parameters, out);
    },
  });
  const bootstrap = setup.calibration.parameters.map(({ name }, j) => ({
    term: name,
    ...bandOf(values, count + j, context.level),
  }));
  const sound = replicates >= DEFAULT_REPLICATES && failed <= TOLERABLE_FAILURES * replicates;
  const advice = sound
    ? { trust: trust.bootstrap, reason: "it uses the statistic's simulated distribution at this sample size" }
    : { trust: trust.doubtful, reason: `it is the best available, but rests on only ${values.rows} replicates` };
  const tests = test && [
    {
      ...{
        hypothesis: HYPOTHESIS,
        test: "distance",
        correction: "bootstrap",
        ...test,
        replicates: values.rows,
        advice,
      },
      ...bootstrapPValue(test.statistic, columnOf(values, values.columns - 1)),
    },
  ];
  return mergeFindings(
    {
      tests,
      warnings,
      ...(bootstrap.length > 0 && { tables: { "parameter-bands": bootstrap }, featured: ["parameter-bands"] }),
    },
    implications.findings(values, context.level, "bootstrap"),
  );
}
