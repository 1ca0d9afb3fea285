// The command lines that smalln promises to run as written, on any file with such columns.
import { copyFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { columnsOf, fixture, fixturePath, smalln, temporaryFile } from "#fixtures";
import { faultsOf } from "./catalogue/faults.js";
import { departures } from "./catalogue/samples.js";

type Columns = Record<string, unknown[]>;

/** A fixture's columns under other names, given as "new=old". Without any, all of them. */
function from(name: string, ...renamed: string[]): () => Columns {
  return () => {
    const columns = columnsOf(fixture(name));
    const pairs = renamed.map((pair) => pair.split("="));
    return pairs.length > 0 ? Object.fromEntries(pairs.map(([to, old]) => [to, columns[old]])) : columns;
  };
}

const crime = from("us-crime", "y=y", "a=Po1", "b=Ineq");
const bodyFat = from("bodyfat-dxa", "y=DEXfat", "a=hipcirc", "b=anthro3a");
const ships = from("ship-damage", "y=incidents", "g=type", "x=year");
const money = from("denmark-money", "m=LRM", "y=LRY", "i=IBO");
const intervals = from("coal-intervals", "x=days");
const positiveIntervals = () => ({ x: intervals().x.filter(Boolean) });
const lesions = from("endometrial", "y=HG", "a=EH", "b=NV");
const hours = from("mroz-hours", "y=hours", "a=education", "b=experience");
const quarters = from("us-nk-quarterly");
const accounts = from("us-gdp-consumption");

function twoFirms(): Columns {
  const { invest, value } = columnsOf(fixture("grunfeld-greene"));
  return { y1: invest.slice(0, 20), x1: value.slice(0, 20), y2: invest.slice(20, 40), x2: value.slice(20, 40) };
}

const glm = (estimator: string) => `fit glm d.csv --formula "y ~ a + b" --family binomial --estimator ${estimator}`;
const censored = (estimator: string) =>
  `fit censored-quantile d.csv --formula "y ~ a + b" --tau 0.5 --left 0 --estimator ${estimator}`;
const dsge = (estimator: string) => `fit dsge d.csv --model m.mod --free "rho, stderr e" --estimator ${estimator}`;

/** Each line, its data, and for the slow ones flags that only shrink the work. */
const lines: [line: string, data: () => Columns, shrink?: string][] = [
  ['test linear d.csv --formula "y ~ ." --null "U2 = 0"', from("us-crime")],
  ['test symmetric d.csv --formula "y ~ a + b" --family "student(4)" --null "a = 0, b = -0.5" --bootstrap 9999', crime],
  ['test symmetric d.csv --formula "y ~ a + b" --family logistic2 --log --null b', crime],
  [
    'test symmetric d.csv --formula "rate ~ vm*conc/(k + conc)" --start "vm=200, k=0.05" --family normal --null "k = 0.06"',
    from("puromycin"),
  ],
  [
    'test likelihood d.csv --response y --support positive --log-density "-(a + b*x) - y*exp(-(a + b*x))" --start "a=0, b=0" --null b',
    from("cars-stopping", "y=dist", "x=speed"),
  ],
  ['test beta-prime d.csv --formula "y ~ log(a) + b" --dispersion "~ a" --null "b = 1, dispersion.a = 0"', bodyFat],
  ['test overdispersed d.csv --formula "y ~ g" --dispersion "~ x" --family double-poisson --null g', ships],
  [
    'test power-series d.csv --formula "y ~ g + x" --family "generalized-negative-binomial(phi=1, nu=2)" --null g',
    ships,
  ],
  [
    'test mixed d.csv --formula "y ~ a + b + (1 | subject)" --null "a, b"',
    from("plasma-phosphate-long", "y=phosphate", "a=obese", "b=time", "subject=subject"),
  ],
  [
    'test errors-in-variables d.csv --formula "z ~ x" --null "(Intercept) = 0, x = 1"',
    from("plasma-phosphate", "z=t2", "x=t1.5"),
  ],
  [
    'test manova d.csv --formula "cbind(y1, y2) ~ a * b"',
    from("penguins", "y1=bill_length_mm", "y2=bill_depth_mm", "a=species", "b=sex"),
  ],
  ['test sur d.csv --formula "y1 ~ x1" --formula "y2 ~ x2" --rho ls --sigma rl --null "y1.x1 = y2.x2"', twoFirms],
  ["test vecm d.csv --columns m,y,i --lags 2 --deterministic constant --seasons 4", money],
  [
    'test vecm d.csv --columns m,y,i --lags 2 --deterministic constant --seasons 4 --rank 1 --null "beta.m + beta.y = 0"',
    money,
  ],
  ['test white-noise d.csv --column "diff(diff(log(x)), 4)" --period 4', from("uk-gas", "x=gas")],
  ["test local-level d.csv --column x", from("nile", "x=volume")],
  ['bootstrap d.csv --statistic "mean(y)/mean(z)" --ci percentile,bca,abc --jab', from("bioequivalence", "y=z", "z=y")],
  ['jackknife d.csv --statistic "cor(a, b)"', crime],
  [glm("firth"), lesions],
  ...["ml", "robust", "iterative-bootstrap"].map((estimator): [string, () => Columns] => [
    glm(estimator),
    from("nodal-involvement", "y=r", "a=xray", "b=acid"),
  ]),
  ['fit bayes-logistic d.csv --formula "y ~ a" --prior "normal(0, 2)"', lesions],
  ["fit lomax d.csv --column x --ci implicit", intervals],
  ["fit pareto d.csv --column x --ci implicit", positiveIntervals],
  ["fit uniform d.csv --column x --ci implicit", positiveIntervals],
  ["fit queue d.csv --column x --ci implicit", () => ({ x: departures.gap })],
  [
    "fit stochastic-volatility d.csv --column close --prices --estimator log-squared",
    from("eu-stock-markets", "close=DAX"),
  ],
  ['fit quantile d.csv --formula "y ~ a + b" --tau 0.5', crime],
  [censored("indirect"), hours, "--simulations 5 --se-replicates 3"],
  [censored("tobit"), hours],
  [censored("powell"), hours, "--starts 10 --se-replicates 5"],
  [
    'fit spatial-lag d.csv --formula "y ~ a + b" --neighbours edges.csv --estimator cuii',
    from("boston-tracts", "y=CMEDV", "a=CRIM", "b=RM"),
  ],
  [
    "fit arma d.csv --column x --order 1,0 --estimator whittle --ci el,el-bartlett",
    from("luteinizing-hormone", "x=lh"),
  ],
  [
    'fit mar d.csv --column "log(x)" --order 1,1 --estimator gcov --lags 3 --transforms "u, u^2"',
    from("nile", "x=volume"),
  ],
  [dsge("minimum-distance --lags 4"), quarters],
  [dsge("ml --lags 4"), quarters],
  [dsge("bayes --lags 4"), quarters],
  [dsge("transport --lags 4"), quarters],
  ["fit long-run-risk d.csv", from("simulated-long-run-risk"), "--starts 1 --simulations 4"],
  ["filter state-space d.csv --model spec.yaml --method transport", accounts],
  ["filter state-space d.csv --model spec.yaml", accounts],
  ['calibrate test symmetric d.csv --formula "y ~ a + b" --family "student(4)" --null b', crime, "--replicates 200"],
];

const PHILLIPS_CURVE = `var infl gap; varexo e v; parameters rho; rho = 0.8;
model(linear); infl = 0.5*infl(+1) + 0.05*gap + v; gap = rho*gap(-1) + e; end;
shocks; var e; stderr 0.8; var v; stderr 0.6; end;
varobs infl gap;
estimated_params; rho, beta_pdf, 0.7, 0.15; stderr e, gamma_pdf, 1, 0.5; end;
`;

/** A folder with the files that the lines name. */
function folderWith(columns: Columns): string {
  const cell = (value: unknown) => (Number.isNaN(value) ? "" : (value ?? ""));
  const values = Object.values(columns);
  const records = values[0].map((_, i) => values.map((column) => cell(column[i])));
  const folder = dirname(temporaryFile("d.csv", [Object.keys(columns), ...records].join("\n")));
  copyFileSync(fixturePath("boston-neighbours"), join(folder, "edges.csv"));
  copyFileSync(fixturePath("one-factor.yaml"), join(folder, "spec.yaml"));
  writeFileSync(join(folder, "m.mod"), PHILLIPS_CURVE);
  return folder;
}

const wordsOf = (line: string) => [...line.matchAll(/"([^"]*)"|\S+/g)].map(([word, quoted]) => quoted ?? word);

/** Runs the lines as a user would, for the times in docs/performance.md. */
const fullSize = process.env.SMALLN_FULL_SIZE !== undefined;

it.each(lines.map(([line, data, shrink = ""]) => [line, data, shrink] as const))("smalln %s", (line, data, shrink) => {
  const words = wordsOf(`${line} ${fullSize ? "" : `${shrink} --threads 1`} --format json`);
  const { status, stdout, stderr } = smalln(words, { cwd: folderWith(data()) });
  expect(status, stderr).toBe(0);
  const result = JSON.parse(stdout);
  expect(faultsOf(result)).toEqual([]);
  expect(result.warnings.map(({ code }) => code)).not.toContain("not-converged");
  if (words[0] === "test") expect(result.tests.some(({ recommended }) => recommended)).toBe(true);
});
