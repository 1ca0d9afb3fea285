import { defineModel, option } from "@smalln/core";

const RULES =
  "nearest(k), band(radius), inverse-distance(power, cutoff), exponential(cutoff), inverse-attribute, groups, circulant(reach) or random(density, seed)";

export const spatialLagOptions = {
  formula: option.text({
    help: 'The regression, such as "y ~ a + b". "y ~ 0" is the pure spatial autoregression.',
    placeholder: "FORMULA",
    required: true,
  }),
  neighbours: option.file({
    help: "The weights: an edge list (from, to and perhaps a weight), a GAL or GWT file, or a matrix.",
  }),
  id: option.text({
    help: "The column that holds the names which --neighbours uses. The default is row numbers.",
    placeholder: "COLUMN",
    usedWith: ["--neighbours", "--error-neighbours"],
  }),
  neighbourRule: option.text({ help: `In place of --neighbours, build the weights: ${RULES}.`, placeholder: "RULE" }),
  coordinates: option.list({
    help: "The columns from which a rule measures distance, or the group column.",
    placeholder: "COLUMN,...",
    default: [],
    usedWith: ["--neighbour-rule", "--error-rule"],
  }),
  distance: option.choice(["euclidean", "haversine"], {
    help: "haversine takes longitude and latitude, and gives kilometres.",
    default: "euclidean",
    usedWith: ["--coordinates"],
  }),
  bothWays: option.flag({ help: "Add the reverse of every link that lacks it." }),
  scaling: option.choice(["row", "spectral", "none"], {
    help: "Scale the weights so that rows sum to 1, by their spectral norm, or not at all.",
    default: "row",
  }),
  lagged: option.list({
    help: "Coefficients whose neighbours' values are regressors too, named lag.NAME.",
    placeholder: "TERM,...",
    default: [],
  }),
  instruments: option.choice(["wx", "w2x", "optimal"], {
    help: "Instruments of 2sls besides X: WX, WX and WWX, or the fitted spatial lag.",
    default: "wx",
    usedWith: ["--estimator 2sls", "--gmm-start 2sls"],
  }),
  gmmStart: option.choice(["cuii", "mqml", "2sls"], {
    help: "The first step of rgmm and cugmm. 2sls needs strong regressors.",
    default: "cuii",
    usedWith: ["--estimator rgmm|cugmm"],
  }),
  errorNeighbours: option.file({
    help: "The weights of the errors in the Moran test. The default is the model's own.",
    usedWith: [["tests", "no --null"]],
  }),
  errorRule: option.text({
    help: "The same from a rule, or second-order for the neighbours of neighbours.",
    placeholder: "RULE",
    usedWith: [["tests", "no --null"]],
  }),
  accuracy: option.integer({
    help: "Give each estimator's bias and mean squared error from this many wild bootstrap samples.",
    placeholder: "B",
    min: 2,
  }),
  scale: option.text({
    help: "To simulate: each error's scale, as an expression in the columns and \"degree\", the relative number of neighbours. The default is its residual's size.",
    placeholder: "EXPRESSION",
    usedWith: ["simulation"],
  }),
  family: option.text({
    help: "To simulate: the law that --scale multiplies, normal or student(nu). Residuals get random signs.",
    placeholder: "FAMILY",
    usedWith: ["simulation"],
  }),
};

export const spatialLag = defineModel({
  name: "spatial-lag",
  summary: "Spatial lag regression with errors of unknown, unequal variance (Kyriacou, Phillips and Rossi 2021).",
  options: spatialLagOptions,
  offers: {
    abilities: ["estimator", "simulator", "resampling", "tests"],
    estimators: {
      cuii: "Continuously updated indirect inference on least squares.",
      "cuii-local": "The same for regressors that explain next to nothing.",
      qml: "Gaussian quasi-maximum likelihood, which needs equal variances.",
      mqml: "Quasi-maximum likelihood, modified for unequal variances.",
      "2sls": "Two-stage least squares, which needs strong regressors.",
      rgmm: "Robust GMM on linear and quadratic moments.",
      cugmm: "The same, continuously updated.",
      ols: "Least squares, which is inconsistent.",
    },
  },
  examples: [
    'fit spatial-lag d.csv --formula "y ~ a + b" --neighbours edges.csv --estimator cuii,qml',
    'test spatial-lag d.csv --formula "y ~ a" --neighbour-rule "nearest(5)" --coordinates lon,lat --distance haversine',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareSpatialLag(table, options),
});
