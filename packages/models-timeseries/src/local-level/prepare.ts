import type { Problem, Table, Values } from "@smalln/core";
import { prepareStructural } from "../structural/prepare.js";
import type { localLevelOptions } from "./model.js";

export function prepareLocalLevel(table: Table, options: Values<typeof localLevelOptions>): Problem {
  const absent = { cycle: undefined, order: undefined, irregular: undefined };
  return prepareStructural(table, { ...options, ...absent, trend: "level", period: [], harmonics: [], drifting: [] });
}
