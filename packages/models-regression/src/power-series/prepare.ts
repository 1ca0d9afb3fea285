import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { namesIn, parseSpecification } from "@smalln/numerics";
import { negativeBinomial } from "../mean-dispersion/families/negative-binomial.js";
import { poisson } from "../mean-dispersion/families/poisson.js";
import {
  binomialCount,
  deltaBinomial,
  generalizedNegativeBinomial,
  generalizedPoisson,
  powerSeriesFamily,
} from "../mean-dispersion/families/power-series.js";
import { type Family, POSITIVE } from "../mean-dispersion/family.js";
import { readFormula, UnitDensity } from "../mean-dispersion/formulas.js";
import { prepareFamily } from "../mean-dispersion/prepare.js";
import { CountTable } from "../mean-dispersion/tabulated.js";
import type { powerSeriesOptions } from "./model.js";

type Options = Values<typeof powerSeriesOptions>;

const ESTIMATED = Number.NaN;
/** Sums over a law are good to 1e-10 or better, so a larger gap is a slip in the formulas. */
const LAW_TOLERANCE = 1e-6;

function parseFamily(source: string): Family {
  return parseSpecification(source.replace("generalised", "generalized"), "family", {
    poisson: { create: () => poisson },
    binomial: { arguments: { m: undefined }, create: binomialCount },
    "negative-binomial": { arguments: { nu: ESTIMATED }, create: negativeBinomial },
    "generalized-poisson": { arguments: { phi: ESTIMATED }, create: generalizedPoisson },
    consul: { arguments: { phi: ESTIMATED }, create: (phi) => deltaBinomial(phi, 1, "consul") },
    "generalized-negative-binomial": {
      arguments: { phi: ESTIMATED, nu: ESTIMATED },
      create: generalizedNegativeBinomial,
    },
    "delta-binomial": { arguments: { phi: ESTIMATED, m: undefined }, create: (phi, m) => deltaBinomial(phi, m) },
  });
}

/** Every formula of the model presumes that the masses sum to 1 and have mean mu, so a typed family is held to that. */
function checkLaw(family: Family): void {
  const { lower, upper } = family.support;
  const [mu, phi] = [lower + Math.min(1.5, 0.4 * (upper - lower)), 1.25];
  const unit = new UnitDensity(family).set(mu, phi, 1);
  const moment = (power: number) => {
    const logTerms = (y: Float64Array, count: number) =>
      unit.at(y, count, 0).value.map((log, k) => log + power * Math.log(y[k] + 1));
    return new CountTable(logTerms, family.support, mu, true).total();
  };
  const refuse = (finding: string) =>
    new InputError(
      "bad-family",
      `at mu = ${mu}${family.dispersion ? ` and phi = ${phi}` : ""} ${finding}. Check --log-g, --log-f, --log-a and --min-count.`,
    );
  let [mass, mean] = [Number.NaN, Number.NaN];
  try {
    [mass, mean] = [moment(0), moment(1) - 1];
  } catch (error) {
    throw error instanceof InputError ? error : refuse("the masses have no finite sum");
  }
  if (!(Math.abs(mass - 1) < LAW_TOLERANCE)) throw refuse(`the masses sum to ${mass.toPrecision(7)}, not 1`);
  if (!(Math.abs(mean - mu) < LAW_TOLERANCE * mu)) throw refuse(`the mean is ${mean.toPrecision(7)}, not mu`);
}

function familyOf({ family, logG, logF, logA, minCount: lowest, maxCount: highest }: Options): Family {
  if ((logG ?? logF ?? logA ?? lowest ?? highest) === undefined) return parseFamily(family ?? "poisson");
  if (family !== undefined || logG === undefined || logF === undefined || logA === undefined)
    throw new InputError("bad-option", "give either --family, or all of --log-g, --log-f and --log-a.");
  const parts = [
    readFormula(logG, "--log-g", ["mu", "phi"]),
    readFormula(logF, "--log-f", ["mu", "phi"]),
    readFormula(logA, "--log-a", ["y", "phi"]),
  ];
  const dispersion = parts.flatMap(namesIn).includes("phi") ? { name: "(phi)", range: POSITIVE } : undefined;
  const custom = powerSeriesFamily({ name: "custom", logG, logF, logA, lowest, highest, dispersion });
  checkLaw(custom);
  return custom;
}

export function preparePowerSeries(table: Table, options: Options): Problem {
  const family = familyOf(options);
  const problem = prepareFamily(table, family, options, parseFamily);
  if (!family.dispersion) return problem;
  const message = `the constant of the ${family.name} family is estimated, as ${family.dispersion.name}. Every test allows for that, and each bootstrap sample estimates it afresh.`;
  return { ...problem, warnings: [...(problem.warnings ?? []), { code: "constant-estimated", message }] };
}
