import { InputError, type Prior, type Warning } from "@smalln/numerics";
import type { BartlettTerms } from "./abilities/correction.js";
import type { Density, KnownMoments, SkovgaardTerms } from "./abilities/density.js";
import type { Estimator, Fit } from "./abilities/estimator.js";
import type { IntervalMethod } from "./abilities/interval.js";
import type { Likelihood, NullSpace, Restriction } from "./abilities/likelihood.js";
import type { Matching } from "./abilities/matching.js";
import type { Resampling } from "./abilities/resampling.js";
import type { Simulator } from "./abilities/simulator.js";
import type { Filter, StateSpaceForm } from "./abilities/state-space.js";
import type { HypothesisTest } from "./abilities/test.js";
import type { Findings } from "./findings.js";
import type { Awaitable } from "./outcome.js";
import type { Context } from "./replicates/context.js";

export interface Parameter {
  readonly name: string;
  /** The formula term that it belongs to. A hypothesis may name the term for all its coefficients. */
  readonly term?: string;
  /** An estimate may lie on a bound wherever the likelihood is finite there. */
  readonly lower?: number;
  readonly upper?: number;
  /** The value that the user's model states. It is simulated at when there is neither an estimate nor a --truth. */
  readonly value?: number;
  /** For estimators that use one. The likelihood never includes it. */
  readonly prior?: Prior;
}

/** A sample as the columns that it would be read from. */
export interface SampleColumns {
  /** The table row of each value, whose other columns go with it. Without this the columns stand alone. */
  readonly rows?: Int32Array;
  readonly values: Readonly<Record<string, Float64Array | readonly string[]>>;
}

/**
 * A model made ready for one data set: everything parsed, checked and factorised once.
 *
 * The data are split in two. What is fixed, such as a design, stays inside the problem. What is random is a flat array
 * `y`, laid out as the model likes, and every ability takes it as an argument. So the same prepared problem serves the
 * observed sample and every simulated one. Abilities may reuse workspaces, but what they return must depend on their
 * arguments alone, never on earlier calls: that is what makes results the same on any number of threads.
 */
export interface Problem {
  readonly n: number;
  readonly parameters: readonly Parameter[];
  readonly observed: Float64Array;
  readonly warnings?: readonly Warning[];

  /** By name; the first is the default. A likelihood adds "ml" after these. */
  readonly estimators?: Readonly<Record<string, Estimator>>;
  /** The default estimator, when it is not the first: "ml", or one that a plugin adds, such as "indirect". */
  readonly defaultEstimator?: string;
  readonly likelihood?: Likelihood;
  /** The likelihood unit by unit, in the same working coordinates. Every analytic correction follows from it. */
  readonly density?: Density;
  /** Gives the corrected tests to a model without `density`. */
  readonly knownMoments?: KnownMoments;
  readonly simulator?: Simulator;
  /** Turns a sample back into columns. It is needed only when `observed` is not plain columns of the table, or their logs. */
  columns?(y: Float64Array): SampleColumns;
  readonly matching?: Matching;
  readonly resampling?: Resampling;
  /** The columns that name its clusters or groups. A larger simulated sample gives each copy of a cluster new names there. */
  readonly groupedBy?: readonly string[];
  readonly stateSpace?: StateSpaceForm;
  /** Filters of the model's own, by name, for one that has no linear form. The first is the default. */
  readonly filters?: Readonly<Record<string, Filter>>;
  /** Interval methods of the model's own, by name. Several names may share one function. */
  readonly intervals?: Readonly<Record<string, IntervalMethod>>;
  /** The model's own tests of the hypotheses as typed; given none, its default tests. */
  tests?(hypotheses: readonly string[]): Awaitable<readonly HypothesisTest[]>;
  /** Set when the model reads hypotheses in its own way, so that the four likelihood tests are not added. */
  readonly ownTestsOnly?: boolean;
  /** Closed-form Bartlett terms at the restricted estimate, or undefined for a hypothesis that they do not cover. */
  bartlett?(restriction: Restriction): ((restricted: Float64Array, y: Float64Array) => BartlettTerms) | undefined;
  /** The same for a curved hypothesis, at its restricted estimate x in working coordinates. It serves functions of the parameters. */
  curvedBartlett?(x: Float64Array, space: NullSpace): BartlettTerms;
  /** Skovgaard's expectations in closed form, in place of those from `density`. The two estimates are in working coordinates. */
  skovgaard?(full: Float64Array, restricted: Float64Array): SkovgaardTerms;
  /** Diagnostics, predictions and other tables for a fit of the parameters to the observed sample. */
  describe?(fit: Fit, context: Context): Awaitable<Findings>;
}

const ABILITIES = {
  estimator: { wording: "an estimator", has: (problem: Problem) => problem.estimators ?? problem.likelihood },
  likelihood: { wording: "a likelihood", has: (problem: Problem) => problem.likelihood },
  density: { wording: "a log-density for each unit", has: (problem: Problem) => problem.density },
  simulator: { wording: "a simulator", has: (problem: Problem) => problem.simulator },
  resampling: { wording: "a resampling unit", has: (problem: Problem) => problem.resampling },
  "state-space": { wording: "a state-space form", has: (problem: Problem) => problem.stateSpace },
  tests: { wording: "tests of its own", has: (problem: Problem) => problem.tests },
  bartlett: { wording: "closed-form corrections", has: (problem: Problem) => problem.bartlett },
};

export type Ability = keyof typeof ABILITIES;

/** What a prepared problem can do, which decides the extensions that serve it. */
export function abilitiesOf(problem: Problem): Ability[] {
  return (Object.keys(ABILITIES) as Ability[]).filter((ability) => ABILITIES[ability].has(problem));
}

/** The error for asking a model for something, such as "--bootstrap", that needs an ability which it lacks. */
export function missingAbility(problem: Problem, ability: Ability, wanted: string): InputError {
  const offered = abilitiesOf(problem).map((present) => ABILITIES[present].wording);
  return new InputError(
    "missing-ability",
    `${wanted} needs a model with ${ABILITIES[ability].wording}. This one has ${offered.join(", ") || "no abilities"}.`,
  );
}
