// Which columns of a sampler's file are what.
import { InputError, type Table, type Warning } from "@smalln/core";
import { columnName } from "@smalln/data";
import { suggest } from "@smalln/numerics";

/** Stan's diagnostics end in two underscores; the rest number the draws in R's posterior and in ArviZ. */
const BOOKKEEPING = /__$|^\.?(chain|draw|iteration)$/;
/** After warm-up each chain keeps one step size, so more changes than any run has chains mean warm-up draws. */
const MOST_STEP_SIZES = 50;

/** The indices of an element of the array `name`, as in name.1.2, name[1,2] or name_1. */
function indicesIn(column: string, name: string): number[] | undefined {
  const rest = column.startsWith(name) ? column.slice(name.length) : "";
  return /^[._[]\d+(?:[._,] ?\d+)*[\].]?$/.test(rest) ? rest.match(/\d+/g)?.map(Number) : undefined;
}

/** The columns that hold results of the model. */
export const modelColumns = (table: Table): string[] =>
  table.columns.filter(({ name, rowNames }) => !rowNames && !BOOKKEEPING.test(name)).map(({ name }) => name);

/** The elements of an array, in the order of their indices, since blocks and clusters go by position. */
export function elementsOf(table: Table, name: string): string[] {
  const found = table.columns.flatMap(({ name: column }) => {
    const indices = indicesIn(column, name);
    return indices ? [{ column, indices }] : [];
  });
  const order = (a: number[], b: number[]) => a.map((index, k) => index - b[k]).find(Boolean) ?? 0;
  return found.sort((a, b) => order(a.indices, b.indices)).map(({ column }) => column);
}

export function chosenColumns(table: Table, available: readonly string[], wanted: readonly string[]): string[] {
  const chosen = wanted.map(columnName).flatMap((name) => {
    const found = table.columns.some((column) => column.name === name) ? [name] : elementsOf(table, name);
    if (found.length > 0) return found;
    throw new InputError("unknown-column", `--columns: the draws have no "${name}". ${suggest(name, available)}`);
  });
  return wanted.length > 0 ? [...new Set(chosen)] : [...available];
}

/** What Stan's own columns, and the shape of the log-likelihood, say against these draws. */
export function layoutWarnings(table: Table, burnIn: number, logLik: string, elements: readonly string[]): Warning[] {
  const kept = (name: string) => table.columns.find((column) => column.name === name)?.values.slice(burnIn) ?? [];
  const divergent = Array.from<unknown>(kept("divergent__")).filter((flag) => flag === 1).length;
  const warnings: Warning[] = [];
  if (new Set<unknown>(kept("stepsize__")).size > MOST_STEP_SIZES)
    warnings.push({
      code: "warm-up-draws",
      message:
        "stepsize__ keeps changing, so the file seems to hold warm-up draws, which are not from the posterior. Discard them with --burn-in.",
    });
  if (divergent > 0)
    warnings.push({
      code: "divergent-draws",
      message: `the sampler diverged at ${divergent} of the draws, so they may miss part of the posterior. Reweighting cannot restore it.`,
    });
  if (elements.some((column) => (indicesIn(column, logLik)?.length ?? 1) > 1))
    warnings.push({
      code: "log-lik-array",
      message: `${logLik} has several indices, and each element is taken as one observation, ordered by the first index and then the next. If some belong together, sum them or give --cluster.`,
    });
  const numbers = elements.flatMap((column) => indicesIn(column, logLik) ?? []);
  const skipped =
    numbers.length === elements.length ? numbers.findIndex((k, i) => i > 0 && k > numbers[i - 1] + 1) : -1;
  if (skipped > 0)
    warnings.push({
      code: "log-lik-gap",
      message: `${logLik} has no element ${numbers[skipped - 1] + 1}. If an observation's column was lost, the standard errors leave out its share.`,
    });
  return warnings;
}
