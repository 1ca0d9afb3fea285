import { InputError, suggest } from "@smalln/numerics";
import {
  CONTRACT,
  type CorrectionDefinition,
  type EstimatorDefinition,
  type FilterDefinition,
  type IntervalDefinition,
  type ModelDefinition,
  type Plugin,
  type TestsDefinition,
} from "./plugin.js";

/** The extensions that may apply to one model. Whether each does depends on the prepared problem's abilities. */
export interface Extensions {
  readonly estimators: readonly EstimatorDefinition[];
  readonly corrections: readonly CorrectionDefinition[];
  readonly intervals: readonly IntervalDefinition[];
  readonly filters: readonly FilterDefinition[];
  readonly tests: readonly TestsDefinition[];
}

const KINDS = {
  models: "model",
  estimators: "estimator",
  corrections: "correction",
  intervals: "interval method",
  filters: "filter",
  tests: "set of tests",
} as const;

function checkClashes(plugins: readonly Plugin[]): void {
  for (const kind of Object.keys(KINDS) as (keyof typeof KINDS)[]) {
    const seen: { plugin: string; name: string; model?: string }[] = [];
    for (const plugin of plugins) {
      for (const entry of plugin[kind] ?? []) {
        const model = "model" in entry ? entry.model : undefined;
        for (const name of "methods" in entry && entry.methods ? Object.keys(entry.methods) : [entry.name]) {
          const clash = seen.find((other) => other.name === name && (!model || !other.model || other.model === model));
          if (clash)
            throw new InputError(
              "plugin",
              `plugin "${plugin.name}" defines the ${KINDS[kind]} "${name}", which "${clash.plugin}" already defines.`,
            );
          seen.push({ plugin: plugin.name, name, model });
        }
      }
    }
  }
}

/** The models and extensions of a set of plugins. */
export class Registry {
  readonly plugins: readonly Plugin[];
  readonly models: readonly ModelDefinition[];

  constructor(plugins: readonly Plugin[]) {
    this.plugins = [...new Set(plugins)];
    for (const { name, contract } of this.plugins) {
      if (contract !== CONTRACT)
        throw new InputError(
          "plugin",
          `plugin "${name}" is written for contract ${contract}, but this is contract ${CONTRACT}.`,
        );
    }
    checkClashes(this.plugins);
    this.models = this.plugins.flatMap((plugin) => plugin.models ?? []);
  }

  model(name: string): ModelDefinition {
    const found = this.models.find((model) => model.name === name);
    if (found) return found;
    throw new InputError(
      "unknown-model",
      `there is no model "${name}". ${suggest(
        name,
        this.models.map((model) => model.name),
      )}`,
    );
  }

  extensions(model?: string): Extensions {
    const applies = (extension: { model?: string }) => (extension.model ?? model) === model;
    return {
      estimators: this.plugins.flatMap((plugin) => plugin.estimators ?? []).filter(applies),
      corrections: this.plugins.flatMap((plugin) => plugin.corrections ?? []).filter(applies),
      filters: this.plugins.flatMap((plugin) => plugin.filters ?? []).filter(applies),
      tests: this.plugins.flatMap((plugin) => plugin.tests ?? []).filter(applies),
      intervals: this.plugins.flatMap((plugin) => plugin.intervals ?? []).filter(applies),
    };
  }
}
