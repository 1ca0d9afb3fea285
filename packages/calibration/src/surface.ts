import { type Findings, InputError, type TableRow } from "@smalln/core";
import { designOf, Frame, parseFormula, toTable } from "@smalln/data";
import { dot, leastSquares, matrix, multiplyVector, qr, rowOf } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";

export type Point = Readonly<Record<string, number>>;

/** The terms of a response surface at each point of a grid. `formula` is a formula's right side. */
export function surfaceDesign(points: readonly Point[], formula: string) {
  const table = toTable(points);
  const parsed = parseFormula(formula.includes("~") ? formula : `~ ${formula}`, table);
  const design = designOf(new Frame(table, { formulas: [parsed], missing: "refuse" }), parsed);
  const [dependent] = qr(design.matrix).dependent;
  if (dependent)
    throw new InputError(
      "collinear",
      `the grid cannot tell the surface's term "${design.names[dependent.column]}" from the others. Add points or remove it.`,
    );
  return design;
}

/**
 * Regresses the empirical logit of a test's rejection rate on the terms, with weights S (M - S) / (M - 1) for S
 * rejections in M samples (Cox 1970). The weighted errors are standard normal, so their sum of squares tests the fit.
 * `rows` hold the test's `size` and `samples` at each point.
 */
export function responseSurface(
  design: ReturnType<typeof surfaceDesign>,
  points: readonly Point[],
  rows: readonly (TableRow | undefined)[],
  labels: TableRow,
): Findings {
  // A point where the test always or never rejects has no logit, and its weight is zero.
  const cells = rows.flatMap((row, i) => {
    const samples = Number(row?.samples);
    const hits = Math.round(Number(row?.size) * samples);
    const root = Math.sqrt((hits * (samples - hits)) / (samples - 1));
    return root > 0 ? { i, root, logit: Math.log((hits - 0.5) / (samples - hits - 0.5)) } : [];
  });
  const { columns } = design.matrix;
  const factors = qr(
    matrix(cells.length, columns, (k, j) => cells[k].root * design.matrix.data[cells[k].i * columns + j]),
  );
  if (factors.dependent.length > 0) {
    const message = "a test that always or never rejects at too many points of the grid has no response surface.";
    return { warnings: [{ code: "no-surface", message }] };
  }
  const { coefficients, residuals } = leastSquares(
    factors,
    cells.map(({ root, logit }) => root * logit),
  );
  const df = cells.length - columns;
  const misfit = dot(residuals, residuals);
  // Where the surface misses by more than the Monte Carlo error, the standard errors grow to match.
  const dispersion = df > 0 ? Math.max(1, misfit / df) : 1;
  const surface = design.names.map((term, j) => {
    const row = rowOf(factors.rInverse, j);
    return { ...labels, term, estimate: coefficients[j], stdError: Math.sqrt(dispersion * dot(row, row)) };
  });
  const surfaceValues = Array.from(multiplyVector(design.matrix, coefficients), (logit, i) => ({
    ...labels,
    ...points[i],
    size: rows[i]?.size,
    fitted: 1 / (1 + Math.exp(-logit)),
  }));
  const fit = {
    ...labels,
    points: cells.length,
    misfit,
    df,
    pValue: df > 0 ? chiSquare(df).upperTail(misfit) : undefined,
  };
  return { tables: { surface, "surface-fit": [fit], "surface-values": surfaceValues } };
}
