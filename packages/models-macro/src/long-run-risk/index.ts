export { aggregateGrowth, movingMean } from "./aggregation.js";
export { exAnteRealRate } from "./data.js";
export { bansalYaron, type Economy } from "./parameters.js";
export { type SimulationOptions, simulateLongRunRisk } from "./simulate.js";
export { type Claim, type FixedMeans, type Solution, solveLongRunRisk, type Unsolvable } from "./solution.js";
