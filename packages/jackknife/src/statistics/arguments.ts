import type { TableLike } from "@smalln/data";
import { InputError } from "@smalln/numerics";
import type { Design } from "../units.js";
import { ofExpression } from "./expression.js";
import { type Data, ofData, type Returned } from "./functions.js";
import type { Statistic } from "./statistic.js";

/** Data and a function of them, or a text in which a plain array is the column `x`; or else a ready statistic. */
export type Arguments<D, Options> =
  | [data: D, statistic: ((sample: D) => Returned) | string, options?: Options]
  | [statistic: Statistic, options?: Options];

/** Reads the arguments of `bootstrap` and `jackknife`. */
export function readArguments<D extends Data | TableLike, Options extends Design & { stdError?: unknown }>(
  given: Arguments<D, Options>,
): { statistic: Statistic; options: Partial<Options> } {
  const [first, second, third] = given;
  if (typeof second !== "function" && typeof second !== "string") {
    if (typeof first !== "object" || first === null || !("terms" in first && "at" in first))
      throw new InputError(
        "bad-statistic",
        'give a statistic after the data: a function, or a text such as "mean(x)".',
      );
    return { statistic: first as Statistic, options: second ?? {} };
  }
  const options: Partial<Options> = third ?? {};
  const { stdError } = options;
  if (stdError !== undefined && typeof stdError !== typeof second)
    throw new InputError(
      "bad-option",
      "give `stdError` in the same form as the statistic: both functions or both text.",
    );
  if (typeof second === "function") {
    const compute = second as (sample: Data) => Returned;
    return { statistic: ofData(first as Data, compute, stdError as typeof compute | undefined), options };
  }
  const plain = ArrayBuffer.isView(first) || (Array.isArray(first) && typeof first[0] !== "object");
  const table = (plain ? { x: first } : first) as TableLike;
  return { statistic: ofExpression(table, second, { stdError: stdError as string | undefined }), options };
}
