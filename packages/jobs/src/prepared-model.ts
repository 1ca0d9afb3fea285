import {
  abilitiesOf,
  type Context,
  type Correction,
  type Estimator,
  type Extension,
  type Extensions,
  type Filter,
  type Findings,
  type Fit,
  fitWith,
  flagOf,
  type HypothesisTest,
  InputError,
  type IntervalMethod,
  missingAbility,
  type Problem,
  parseOptions,
  type Restriction,
} from "@smalln/core";
import { suggest } from "@smalln/numerics";
import { likelihoodEstimator } from "@smalln/tests";
import { Usage } from "./usage.js";

/** A problem together with everything that the registry's plugins add to it. */
export class PreparedModel {
  private readonly estimators = new Map<string, Promise<Estimator>>();
  private readonly observedFits = new WeakMap<Context, Map<string | undefined, Fit>>();

  constructor(
    readonly problem: Problem,
    private readonly extensions: Extensions,
    private readonly options: Readonly<Record<string, unknown>>,
    private readonly usage = new Usage(),
  ) {}

  private lacking({ needs = [] }: Extension) {
    const present = abilitiesOf(this.problem);
    return needs.find((ability) => !present.includes(ability));
  }

  private optionsFor(extension: Extension, wanted: string) {
    const lacking = this.lacking(extension);
    if (lacking) throw missingAbility(this.problem, lacking, wanted);
    this.usage.extensions.add(extension);
    return parseOptions(extension.options ?? {}, this.options);
  }

  get ownEstimators(): string[] {
    return [...new Set([...Object.keys(this.problem.estimators ?? {}), ...(this.problem.likelihood ? ["ml"] : [])])];
  }

  get defaultEstimator(): string | undefined {
    return this.problem.defaultEstimator ?? this.ownEstimators[0];
  }

  readonly estimator = (name = this.defaultEstimator): Promise<Estimator> => {
    if (name === undefined) throw missingAbility(this.problem, "estimator", "an estimate");
    this.usage.estimators.add(name);
    const estimator = this.estimators.get(name) ?? this.createEstimator(name);
    this.estimators.set(name, estimator);
    return estimator;
  };

  /** A full fit. That of the observed sample is made once, however many tables and tests draw on it. */
  async fit(name: string | undefined, y: Float64Array, context: Context): Promise<Fit> {
    const fits = (y === this.problem.observed && this.observedFits.get(context)) || new Map<string | undefined, Fit>();
    const key = name ?? this.defaultEstimator;
    const fit = fits.get(key) ?? (await fitWith(this.problem, await this.estimator(key), y, context));
    if (y === this.problem.observed) this.observedFits.set(context, fits.set(key, fit));
    return fit;
  }

  /** The model's own tables for a fit of all its parameters. */
  async describe(fit: Fit, context: Context): Promise<Findings | undefined> {
    this.usage.described = true;
    return this.problem.describe?.(fit, context);
  }

  /** Builds an estimator for other problems of the same model, such as those on resampled rows. */
  estimatorOn(name = this.defaultEstimator): (problem: Problem) => Promise<Estimator> {
    return (problem) => new PreparedModel(problem, this.extensions, this.options, this.usage).estimator(name);
  }

  private async createEstimator(name: string): Promise<Estimator> {
    const { problem } = this;
    const { estimators = {}, likelihood } = problem;
    if (Object.hasOwn(estimators, name)) return estimators[name];
    if (name === "ml" && likelihood) return likelihoodEstimator({ ...problem, likelihood });
    const added = this.extensions.estimators.find((definition) => definition.name === name);
    if (added) return added.create(problem, this.optionsFor(added, `--estimator ${name}`), this.estimator);
    if (name === "ml") throw missingAbility(problem, "likelihood", "--estimator ml");
    const known = [
      ...this.ownEstimators,
      ...this.extensions.estimators
        .filter((definition) => !this.lacking(definition))
        .map((definition) => definition.name),
    ];
    throw new InputError("unknown-estimator", `this model has no estimator "${name}". ${suggest(name, known)}`);
  }

  /** The functions that compute the named interval methods, each with the names that it serves. */
  async intervals(names: readonly string[]): Promise<Map<IntervalMethod, string[]>> {
    const { intervals: own = {} } = this.problem;
    const namesOf = (definition: Extensions["intervals"][number]) =>
      definition.methods ? Object.keys(definition.methods) : [definition.name];
    const created = new Map<Extension, IntervalMethod>();
    const groups = new Map<IntervalMethod, string[]>();
    for (const name of new Set(names)) {
      let method = Object.hasOwn(own, name) ? own[name] : undefined;
      if (!method) {
        const added = this.extensions.intervals.find((definition) => namesOf(definition).includes(name));
        if (!added) {
          const known = [
            ...Object.keys(own),
            ...this.extensions.intervals.filter((definition) => !this.lacking(definition)).flatMap(namesOf),
          ];
          throw new InputError(
            "unknown-interval",
            `this model has no interval method "${name}". ${suggest(name, known)}`,
          );
        }
        method =
          created.get(added) ??
          (await added.create(this.problem, this.optionsFor(added, `--ci ${name}`), this.estimator));
        created.set(added, method);
      }
      groups.set(method, [...(groups.get(method) ?? []), name]);
    }
    return groups;
  }

  async filter(name: string): Promise<Filter> {
    const { problem } = this;
    const { filters: own } = problem;
    if (own && Object.hasOwn(own, name)) return own[name];
    if (own && !problem.stateSpace)
      throw new InputError("unknown-filter", `this model has no filter "${name}". ${suggest(name, Object.keys(own))}`);
    if (!problem.stateSpace) throw missingAbility(problem, "state-space", "filter");
    const added = this.extensions.filters.find((definition) => definition.name === name);
    if (added) return added.create(problem.stateSpace, this.optionsFor(added, `--method ${name}`));
    const known = this.extensions.filters.map((definition) => definition.name);
    throw new InputError("unknown-filter", `there is no filter method "${name}". ${suggest(name, known)}`);
  }

  /** The estimator that goes with a filter, if it names one. */
  estimatorFor(filter: string): string | undefined {
    return this.extensions.filters.find(({ name }) => name === filter)?.estimator;
  }

  /** The tests of those plugins that the options ask for. */
  async addedTests(hypotheses: readonly string[]): Promise<HypothesisTest[]> {
    const found: HypothesisTest[] = [];
    for (const definition of this.extensions.tests) {
      const key = definition.askedBy.find((name) => this.options[name] !== undefined);
      if (key)
        found.push(...(await definition.create(this.problem, hypotheses, this.optionsFor(definition, flagOf(key)))));
    }
    return found;
  }

  /** Every correction that applies to a hypothesis. */
  async corrections(restriction: Restriction): Promise<Correction[]> {
    const found: Correction[] = [];
    for (const definition of this.extensions.corrections.filter((candidate) => !this.lacking(candidate))) {
      const correction = await definition.create(
        this.problem,
        restriction,
        this.optionsFor(definition, definition.name),
      );
      if (correction) found.push(correction);
    }
    return found;
  }
}
