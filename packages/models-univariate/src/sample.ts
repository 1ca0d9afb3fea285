import { InputError, type Problem, type Stream, type Table } from "@smalln/core";
import { Frame, soleColumn } from "@smalln/data";
import { drawExponential } from "@smalln/rng";

/** What a model asks of its one column. */
export interface Requirements {
  readonly model: string;
  readonly fewest: number;
  readonly support?: "positive" | "non-negative";
  /** Whether the values must not all be equal. */
  readonly varying?: boolean;
  /** Set when the order matters, so that no row may be dropped or resampled. */
  readonly ordered?: boolean;
}

/** Reads and checks one column, and builds its problem. Independent observations can be resampled by row. */
export function sampleProblem(
  table: Table,
  column: string | undefined,
  { model, fewest, support, varying, ordered }: Requirements,
  build: (y: Float64Array) => Problem,
): Problem {
  const name = column ?? soleColumn(table);
  const frame = new Frame(table, { variables: [name], missing: ordered ? "refuse" : "drop" });
  const values = frame.numeric(name);
  const bad = support ? values.findIndex((value) => value < 0 || (value === 0 && support === "positive")) : -1;
  if (bad >= 0)
    throw new InputError(
      "outside-support",
      `row ${frame.rows[bad] + 1}: ${name} is ${values[bad]}, but the ${model} model needs ${support} values.`,
    );
  if (values.length < fewest)
    throw new InputError(
      "too-few-rows",
      `the ${model} model needs at least ${fewest} observations, but ${name} has ${values.length}.`,
    );
  if (varying && values.every((value) => value === values[0]))
    throw new InputError(
      "constant-column",
      `${name} is ${values[0]} in every row, which says nothing of the ${model} model's shape.`,
    );

  const resamplable = (y: Float64Array, rows: Int32Array): Problem => ({
    ...build(y),
    resampling: {
      unit: "row",
      rows,
      select: (from, chosen) =>
        resamplable(
          Float64Array.from(chosen, (i) => from[i]),
          chosen.map((i) => rows[i]),
        ),
    },
  });
  return { ...(ordered ? build(values) : resamplable(values, frame.rows)), warnings: frame.warnings };
}

export function fillExponential(stream: Stream, noise: Float64Array): void {
  for (let i = 0; i < noise.length; i++) noise[i] = drawExponential(stream);
}
