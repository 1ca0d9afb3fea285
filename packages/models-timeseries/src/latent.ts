// How a model with latent states reads its series and its options --fix and --start, for models in other packages.
export { latentProblem } from "./latent/problem.js";
export { readSeries, type SeriesData } from "./latent/series.js";
