export { QuantileSolver } from "./solver.js";
