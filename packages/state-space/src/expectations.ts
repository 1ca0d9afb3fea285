// Linear rational-expectations models. They have their own entry point, so that filters need not load them.
export type { Determinacy, Verdict } from "./expectations/determinacy.js";
export { type KleinSolution, solveKlein } from "./expectations/klein.js";
export { type SimsSolution, solveSims } from "./expectations/sims.js";
export {
  ExpectationsSolver,
  type StructuralForm,
  type StructuralSolution,
  solveStructural,
  steadyStateOf,
  type Timing,
} from "./expectations/structural.js";
export { rootOf as semidefiniteRoot } from "./semidefinite.js";
