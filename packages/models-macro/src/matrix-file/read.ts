import type { TextFile } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { suggest } from "@smalln/numerics";
import { type DsgeModel, noiseNames } from "../dsge/description.js";
import { MatrixFile } from "./file.js";
import { type Form, formOf, type Part } from "./forms.js";

/** The values of the standard deviations and correlations, in order. A shock's standard deviation is 1 unless given. */
function noiseValues(file: MatrixFile, { shocks, variables }: Form): Map<string, number> {
  const values = new Map(noiseNames(shocks, variables).map((name, j) => [name, Number(j < shocks.length)]));
  for (const [written, value] of file.noises) {
    const name = values.has(written) ? written : written.replace(/^corr (\S+) (\S+)$/, "corr $2 $1");
    if (!values.has(name))
      throw file.fault(
        `the model has no parameter "${written}". ${suggest(written, [...values.keys()])}`.replace(/[.?\s]*$/, ""),
      );
    if (!(name.startsWith("corr") ? Math.abs(value) <= 1 : value >= 0 && value < Infinity))
      throw file.fault(`${written} cannot be ${value}`);
    values.set(name, value);
  }
  return values;
}

/** A file of matrices as a model like any other, which can also give its decision rules in the form that it was written in. */
export function readMatrixFile(source: TextFile): DsgeModel {
  const file = new MatrixFile(source);
  const form = formOf(file);
  const { shocks } = form;
  const twice = shocks.find((name) => form.variables.includes(name));
  if (twice) throw file.fault(`${twice} is both a variable and a shock`);
  const variables = [...form.variables, ...form.added];
  const n = variables.length;
  const [lead, current, lag] = Array.from({ length: 3 }, () => matrix(n, n));
  const parts = { lead, current, lag, shocks: matrix(n, shocks.length), constant: matrix(n, 1) };
  const cells = form.blocks.flatMap(({ part, written: { columns, entries }, row = 0, column = 0, negated }) =>
    entries.flatMap((value, k) =>
      value
        ? [{ part, value, sign: negated ? -1 : 1, i: row + Math.floor(k / columns), j: column + (k % columns) }]
        : [],
    ),
  );
  const columnsIn = (among: readonly Part[], row?: number) =>
    variables.flatMap((_, k) =>
      cells.some(({ part, i, j }) => j === k && i === (row ?? i) && among.includes(part)) ? k : [],
    );
  const lagged = columnsIn(["lag"]);
  const values = new Map([...file.parameters, ...noiseValues(file, form)]);
  const free = file.list("free", []);
  const unknown = free.find((name) => !values.has(name));
  if (unknown) throw file.fault(`free names "${unknown}", which is not a parameter`);
  const equations = { ...parts, constant: parts.constant.data };
  return {
    variables,
    declared: form.variables.length,
    states: lagged.map((j) => `${variables[j]}(-1)`),
    shocks,
    timing: { forward: columnsIn(["lead"]), lagged },
    incidence: variables.map((_, i) => columnsIn(["lead", "current", "lag"], i)),
    hasConstants: cells.some(({ part }) => part === "constant"),
    parameters: [...values.keys()],
    values: Float64Array.from(values.values()),
    used: file.used,
    estimated: free.map((name) => ({ name })),
    observed: file.list("observed", []),
    reported: [],
    settings: {},
    warnings: [],
    equations(at) {
      const scope = file.scopeAt(at);
      for (const { part, value, sign, i, j } of cells) {
        const coefficient = sign * value(scope);
        if (!Number.isFinite(coefficient)) return "an entry of the matrices is not a finite number";
        parts[part].data[i * parts[part].columns + j] = coefficient;
      }
      return equations;
    },
    asWritten: (at) => form.solve(file.scopeAt(at)),
  };
}
