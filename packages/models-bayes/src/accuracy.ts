// Frequentist standard errors for any posterior. This entry point stands apart from the plugin.
export { type Draws, drawsAccuracy } from "./accuracy/draws.js";
export { type ModeAccuracy, type ModeOptions, modeAccuracy } from "./accuracy/mode-accuracy.js";
export type { BayesModel, SufficientStatistic } from "./accuracy/model.js";
export { type PosteriorOptions, posteriorAccuracy } from "./accuracy/posterior.js";
export type { Accuracy, AccuracyOptions, Estimate, QuantileEstimate } from "./accuracy/result.js";
