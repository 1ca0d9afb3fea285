import { InputError, type Parameter, type Problem, type StateSpaceSystem, type Table, type Values } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { readSeries } from "@smalln/models-timeseries/latent";
import { type Prior, priorFromMoments, priors } from "@smalln/numerics";
import { around, expectingPercent, transportProblem } from "../ready/problem.js";
import type { lubikSchorfheideOptions } from "./model.js";
import { determinateSolution, indeterminateSolution } from "./solution.js";

const gamma = (mean: number, sd: number) => priorFromMoments("gamma", mean, sd);
const beta = (mean: number, sd: number) => priorFromMoments("beta", mean, sd);
/** A standard deviation with four degrees of freedom about this scale. */
const deviation = (scale: number) => priors.rootInverseGamma(2, 2 * scale * scale);

/** The bounds and priors of Forneron and Qu (2024, table H1). */
function parametersOf(sunspots: boolean): (Parameter & { readonly prior: Prior })[] {
  const bounded = (name: string, lower: number, upper: number, prior: Prior) => ({ name, lower, upper, prior });
  const shared = [
    bounded("tau_inv", 1, 10, gamma(2, 0.5)),
    bounded("r_star", 1, 4, gamma(2, 1)),
    bounded("kappa", 0.1, 1, gamma(0.5, 0.2)),
    bounded("psi1", sunspots ? 0.1 : 1.1, sunspots ? 0.9 : 5, gamma(1.1, 0.5)),
    bounded("psi2", sunspots ? 0.01 : 0, sunspots ? 5 : 0.99, gamma(0.25, 0.13)),
    bounded("rho_r", 0.01, 0.9, beta(0.5, 0.2)),
    bounded("rho_g", 0.01, 0.99, beta(0.7, 0.1)),
    bounded("rho_z", 0.01, 0.99, beta(0.7, 0.1)),
    bounded("sigma_r", 0.01, 3, deviation(0.25)),
    bounded("sigma_g", 0.01, 3, deviation(0.3)),
    bounded("sigma_z", 0.01, 3, deviation(0.8)),
    bounded("rho_gz", -0.9, 0.9, priors.normal(0, 0.4)),
    bounded("pi_star", 2, 10, gamma(4, 2)),
  ];
  const mix = ["m_r", "m_g", "m_z"].map((name) => bounded(name, -3, 3, priors.normal(0, 1)));
  return sunspots ? [...shared, ...mix, bounded("sigma_sunspot", 0.01, 3, deviation(0.2))] : shared;
}

function system(values: Float64Array): StateSpaceSystem | string {
  const [tauInverse, rStar, kappa, psi1, psi2, rhoR, rhoG, rhoZ, sdR, sdG, sdZ, rhoGZ, piStar, ...extra] = values;
  const structure = { tau: 1 / tauInverse, beta: (1 + rStar / 100) ** -0.25, kappa, psi1, psi2, rhoR, rhoG, rhoZ };
  const solution = extra.length > 0 ? indeterminateSolution(structure, extra) : determinateSolution(structure);
  if (typeof solution === "string") return solution;
  const { rows: states, columns: shocks } = solution.R;
  const sd = [sdR, sdG, sdZ, extra[3]];
  return {
    ...solution,
    Z: matrix(3, states, (i, j) => (i !== j ? 0 : i === 0 ? 1 : 4)),
    d: Float64Array.of(0, piStar, piStar + rStar),
    H: matrix(3, 3),
    Q: matrix(shocks, shocks, (i, j) => sd[i] * sd[j] * (i === j ? 1 : i * j === 2 ? rhoGZ : 0)),
    start: new Array(states).fill("stationary"),
  };
}

export function prepareLubikSchorfheide(table: Table, options: Values<typeof lubikSchorfheideOptions>): Problem {
  if (options.columns.length !== 3)
    throw new InputError("bad-option", "--columns needs three series: output, inflation and the interest rate.");
  const data = readSeries(table, options.columns);
  const sunspots = options.regime === "indeterminate";
  const parameters = parametersOf(sunspots);
  // The prior mean of psi1 is on the edge of one regime, and outside the other.
  const centre = parameters.map(({ name, prior }) => (name !== "psi1" ? prior.mean : sunspots ? 0.7 : 1.5));
  const reported = ["y", "pi", "r", "g", "z"];
  const problem = transportProblem(
    {
      series: data.names,
      states: sunspots ? [...reported, "expected.y", "expected.pi"] : reported,
      reported,
      shocks: ["e_r", "e_g", "e_z", ...(sunspots ? ["sunspot"] : [])],
      parameters,
      system,
      guess: (_, jitter) => around(parameters, centre, jitter),
    },
    data,
    options,
  );
  return expectingPercent(problem, data, "output in percent from its trend, and rates in percent a year");
}
