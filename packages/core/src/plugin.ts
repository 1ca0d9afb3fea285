import type { Table, TableLike } from "@smalln/data";
import type { Correction } from "./abilities/correction.js";
import type { Estimator } from "./abilities/estimator.js";
import type { IntervalMethod } from "./abilities/interval.js";
import type { Restriction } from "./abilities/likelihood.js";
import type { Filter, StateSpaceForm } from "./abilities/state-space.js";
import type { HypothesisTest } from "./abilities/test.js";
import type { Findings } from "./findings.js";
import type { Schema, Values } from "./options.js";
import type { Awaitable } from "./outcome.js";
import type { Ability, Problem } from "./problem.js";

/** The version of this contract. It changes only when an older plugin would stop working. */
export const CONTRACT = 1;

export interface ModelDefinition<S extends Schema = Schema> {
  readonly name: string;
  /** One line for the catalogue. */
  readonly summary: string;
  readonly options: S;
  /** What the catalogue says of the model before there are data. Estimators and intervals are its own, each with a line of help. */
  readonly offers?: {
    readonly abilities: readonly Ability[];
    readonly estimators?: Readonly<Record<string, string>>;
    readonly intervals?: Readonly<Record<string, string>>;
  };
  /** Commands for its help, without the leading `smalln`. */
  readonly examples?: readonly string[];
  /**
   * Any `n` rows that `prepare` accepts, to simulate on when there are no data. The default is positive noise in the
   * columns that the options `column`, `columns` and `response` name.
   */
  placeholder?(n: number, options: Values<S>): Awaitable<TableLike>;
  /** What a model whose parameters have stated values implies without any data. The verb `solve` prints it. */
  solve?(options: Values<S>): Awaitable<Findings>;
  /** Import heavy code in here, so that listing the model costs nothing. */
  prepare(table: Table, options: Values<S>): Awaitable<Problem>;
}

/** What a plugin adds to models, its own or others'. */
export interface Extension<S extends Schema = Schema> {
  readonly name: string;
  readonly summary: string;
  /** The one model that it is for. Without this it is for every model that has the abilities in `needs`. */
  readonly model?: string;
  readonly needs?: readonly Ability[];
  readonly options?: S;
}

/** Looks up another estimator of the same problem; without a name, the default one. */
export type EstimatorLookup = (name?: string) => Promise<Estimator>;

export interface EstimatorDefinition<S extends Schema = Schema> extends Extension<S> {
  create(problem: Problem, options: Values<S>, estimator: EstimatorLookup): Awaitable<Estimator>;
}

export interface CorrectionDefinition<S extends Schema = Schema> extends Extension<S> {
  /** Returns undefined for a hypothesis that the correction does not apply to. */
  create(problem: Problem, restriction: Restriction, options: Values<S>): Awaitable<Correction | undefined>;
}

export interface IntervalDefinition<S extends Schema = Schema> extends Extension<S> {
  /** The names that `--ci` accepts, each with a line of help, when it serves several. The default is its own name. */
  readonly methods?: Readonly<Record<string, string>>;
  create(problem: Problem, options: Values<S>, estimator: EstimatorLookup): Awaitable<IntervalMethod>;
}

/** A way to recover the latent states of any model that has a state-space form. `filter --method` names it. */
export interface FilterDefinition<S extends Schema = Schema> extends Extension<S> {
  /** The estimator that goes with it, where the user names none. The default is the model's. */
  readonly estimator?: string;
  create(form: StateSpaceForm, options: Values<S>): Awaitable<Filter>;
}

/** Further tests for any model that has the abilities. When its options ask for them, they replace the usual ones. */
export interface TestsDefinition<S extends Schema = Schema> extends Extension<S> {
  /** The options that ask for these tests. */
  readonly askedBy: readonly string[];
  /** `hypotheses` are those of `--null`, as typed. */
  create(problem: Problem, hypotheses: readonly string[], options: Values<S>): Awaitable<readonly HypothesisTest[]>;
}

export interface Plugin {
  readonly contract: number;
  readonly name: string;
  readonly models?: readonly ModelDefinition[];
  readonly estimators?: readonly EstimatorDefinition[];
  readonly corrections?: readonly CorrectionDefinition[];
  readonly intervals?: readonly IntervalDefinition[];
  readonly filters?: readonly FilterDefinition[];
  readonly tests?: readonly TestsDefinition[];
}

/**
 * A plugin is a module whose default export comes from this.
 * @example export default definePlugin({ name: "my-models", models: [beta] })
 */
export function definePlugin(plugin: Omit<Plugin, "contract">): Plugin {
  return { contract: CONTRACT, ...plugin };
}

// These return their argument. They exist so that the type of `options` is inferred from the schema.

export const defineModel = <S extends Schema>(model: ModelDefinition<S>): ModelDefinition<S> => model;
export const defineEstimator = <S extends Schema>(estimator: EstimatorDefinition<S>): EstimatorDefinition<S> =>
  estimator;
export const defineCorrection = <S extends Schema>(correction: CorrectionDefinition<S>): CorrectionDefinition<S> =>
  correction;
export const defineFilter = <S extends Schema>(filter: FilterDefinition<S>): FilterDefinition<S> => filter;
export const defineTests = <S extends Schema>(tests: TestsDefinition<S>): TestsDefinition<S> => tests;
export const defineInterval = <S extends Schema>(interval: IntervalDefinition<S>): IntervalDefinition<S> => interval;
