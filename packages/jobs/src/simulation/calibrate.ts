import { calibrate, calibrateGrid } from "@smalln/calibration";
import { mergeCalibrations } from "@smalln/calibration/internal";
import { type Context, type Findings, InputError, option, parseOptions, type TableRow } from "@smalln/core";
import { commonOptions } from "../common-options.js";
import type { Setting } from "../verbs/verb.js";
import { generatingSpecification, prepareExperiment } from "./experiment.js";
import { calibrateOptions } from "./options.js";
import { type Point, parsePoint, parsePoints } from "./points.js";
import { parseRedraw } from "./redraw.js";
import { fitSubject, testSubjects } from "./studies.js";

/** The default number of samples when each is itself bootstrapped. */
const NESTED_REPLICATES = 1000;

const itemsOf = (text: string) => option.list({ help: "", default: [] }).parse(text, "--power");

/** With several hypotheses, each gets printed tables of its own, which keeps them narrow, and a column in the others. */
function labelled(findings: Required<Findings>, hypothesis: string | undefined): Findings {
  const titled = (name: string) => `${name} (${hypothesis})`;
  const tables = Object.entries(findings.tables).map(([name, rows]) =>
    findings.featured.includes(name) && name !== "surface"
      ? [titled(name), rows]
      : [name, rows.map((row) => ({ hypothesis, ...row }))],
  );
  const featured = findings.featured.map((name) => (name === "surface" ? name : titled(name)));
  return { ...findings, featured, tables: Object.fromEntries(tables) };
}

export async function calibrateJob(
  { job, registry, table, options: all, usage }: Setting,
  context: Context,
): Promise<Findings & { n: number }> {
  const own = parseOptions({ ...calibrateOptions, ...commonOptions }, all);
  const options = { ...all, replicates: own.procedureReplicates };
  const given = parsePoint(own.truth, "--truth");
  const points = parsePoints(own.grid, "--grid");
  const alternatives = own.power.flatMap((text) => parsePoints(itemsOf(text), "--power"));
  if (own.surface !== undefined && (own.grid.length === 0 || job.procedure === "fit"))
    throw new InputError(
      "bad-option",
      '--surface describes the size of tests over a grid, so it needs "calibrate test" and --grid.',
    );
  if (alternatives.length > 0 && job.procedure === "fit")
    throw new InputError(
      "bad-option",
      "--power is for a test. Use --truth or --grid to calibrate a fit at other parameters.",
    );

  const analysed = { registry, model: job.model ?? "", options, usage };
  const specifications = { analysed, generating: generatingSpecification(analysed, own.from, own.fromOption) };
  const hasData = table.rowCount > 0;
  const redraw = own.redraw === undefined ? undefined : parseRedraw(own.redraw);
  const prepare = (n?: number) => prepareExperiment(specifications, table, n, redraw);
  const original = await prepare(hasData ? undefined : (points[0].n ?? own.n));
  const experimentAt = (n = own.n) => (hasData && (n ?? table.rowCount) === table.rowCount ? original : prepare(n));
  const request = { original, hasData, options, alternatives, given: { ...given, ...points[0] } };
  const subjects =
    job.procedure === "fit" ? [await fitSubject(request, context)] : await testSubjects(request, context);
  const settings = {
    replicates: own.replicates ?? (all.bootstrap || own.procedureReplicates ? NESTED_REPLICATES : undefined),
    nominal: own.level.map((level) => 1 - level),
    keepReplicates: own.keepReplicates,
  };

  const parts: Findings[] = [];
  let n = original.analysed.problem.n;
  for (const subject of subjects) {
    const truth: TableRow[] = [];
    const studyAt = async (point: Point) => {
      const { n: rows, ...parameters } = point;
      const experiment = await experimentAt(rows);
      if (rows === undefined) n = experiment.analysed.problem.n;
      const found = await subject.study(experiment, { ...given, ...parameters });
      truth.push(...Object.entries(found.truth).map(([term, value]) => ({ ...point, term, value })));
      return { ...found.study, ...settings };
    };
    const findings =
      own.grid.length > 0
        ? await calibrateGrid({ points, study: studyAt, surface: own.surface }, context)
        : await calibrate(await studyAt({}), context);
    const whole = mergeCalibrations(findings, {
      tables: truth.length > 0 ? { truth } : {},
      warnings: subject.warnings,
    });
    parts.push(subjects.length > 1 ? labelled(whole, subject.hypothesis) : whole);
  }
  return { n, ...mergeCalibrations({ warnings: hasData ? original.analysed.problem.warnings : [] }, ...parts) };
}
