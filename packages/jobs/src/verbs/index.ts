import { InputError } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import { bootstrap } from "./bootstrap.js";
import { calibrate } from "./calibrate.js";
import { filter } from "./filter.js";
import { fit } from "./fit.js";
import { jackknife } from "./jackknife.js";
import { simulate } from "./simulate.js";
import { solve } from "./solve.js";
import { test } from "./test.js";
import type { Verb } from "./verb.js";

export const verbs: readonly Verb[] = [fit, test, bootstrap, jackknife, calibrate, filter, simulate, solve];

export function verbNamed(name: string): Verb {
  const found = verbs.find((verb) => verb.name === name);
  if (found) return found;
  throw new InputError(
    "unknown-verb",
    `there is no verb "${name}". ${suggest(
      name,
      verbs.map((verb) => verb.name),
    )}`,
  );
}
