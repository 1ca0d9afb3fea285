import { InputError, linearPredictor, type Predictor, parseStart, type Table, type Warning } from "@smalln/core";
import { designOf, type Formula, Frame, parseFormula, splitFormula } from "@smalln/data";
import { matrix } from "@smalln/linalg";
import { type Expression, namesIn } from "@smalln/numerics";
import {
  checkStart,
  type NonlinearTerms,
  nonlinearPredictor,
  nonlinearTerms,
  refuseUnusedStart,
} from "../nonlinear-predictor.js";
import { type FactoredDesign, factored, selectRows } from "../regression-data.js";
import type { Dispersion, Family } from "./family.js";
import { identityLink, type Link, parseLink } from "./link.js";
import { type Response, readResponse, responseVariables } from "./response.js";
import type { Specification, Submodel } from "./specification.js";

/** What the user says of a regression, besides its family. */
export interface Request {
  readonly formula: string;
  readonly link?: string;
  /** A formula for the dispersion. Without one it is a single parameter on its own scale. */
  readonly dispersion?: string;
  readonly dispersionLink?: string;
  readonly start?: string;
  /** Set when `start` may hold parameters of other formulas. */
  readonly spareStart?: boolean;
  readonly weights?: string;
}

/** One right side, before any rows are chosen. */
type Side = { formula: Formula; terms?: undefined } | { terms: NonlinearTerms; formula?: undefined };

const frameRequest = (sides: readonly Side[]) => ({
  formulas: sides.flatMap(({ formula }) => formula ?? []),
  variables: sides.flatMap(({ terms }) => terms?.variables ?? []),
});

function linearSubmodel(
  design: FactoredDesign,
  link: Link,
  first: number,
  atRows: (table: Table) => Predictor,
): Submodel {
  const { matrix: x, offset, names, terms, factors } = design;
  return {
    link,
    design,
    atRows,
    parameters: names.map((name, j) => ({ name, term: terms[j] })),
    predictor: linearPredictor(factors.q, first, offset),
    constant: offset.every((value) => value === offset[0]) && x.data.every((value) => value === 1),
    select: (observations) => linearSubmodel(selectRows(design, observations), link, first, atRows),
  };
}

/** The submodel of one side, on the frame's rows that `kept` picks. A linear one's terms get the `prefix`. */
function submodelOf(side: Side, frame: Frame, kept: Int32Array, link: Link, first: number, prefix: string): Submodel {
  const newFrame = (table: Table) => new Frame(table, { ...frameRequest([side]), missing: "refuse", like: frame });
  const { formula, terms } = side;
  if (formula) {
    const whole = designOf(frame, formula);
    const [names, labels] = [whole.names, whole.terms].map((list) => list.map((name) => prefix + name));
    const design = { ...whole, names, terms: labels };
    return linearSubmodel(
      kept.length < frame.rows.length ? selectRows(design, kept) : factored(design),
      link,
      first,
      (table) => {
        const { matrix: x, offset } = designOf(newFrame(table), formula);
        return linearPredictor(x, first, offset);
      },
    );
  }
  checkStart(terms, frame);
  const on = (observations: Int32Array): Submodel => ({
    link,
    parameters: terms.names.map((name) => ({ name })),
    start: terms.start,
    predictor: nonlinearPredictor(terms, frame, { first, observations }),
    select: (picked) => on(picked.map((i) => observations[i])),
    atRows: (table) => nonlinearPredictor(terms, newFrame(table), { first }),
  });
  return on(kept);
}

function constantSubmodel(dispersion: Dispersion, n: number, first: number): Submodel {
  const ones = (rows: number) =>
    linearPredictor(
      matrix(rows, 1, () => 1),
      first,
    );
  const [lower, upper] = dispersion.range.map((limit) => (Number.isFinite(limit) ? limit : undefined));
  return {
    link: identityLink,
    parameters: [{ name: dispersion.name, lower, upper }],
    predictor: ones(n),
    constant: true,
    select: (observations) => constantSubmodel(dispersion, observations.length, first),
    atRows: (table) => ones(table.rowCount),
  };
}

/** A right side is nonlinear when it holds a parameter of `--start`. */
function sidesOf(table: Table, request: Request, rights: readonly Expression[], taken: readonly string[]): Side[] {
  const start = request.start === undefined ? new Map<string, number>() : parseStart(request.start);
  const sides = rights.map(
    (right): Side =>
      namesIn(right).some((name) => start.has(name))
        ? { terms: nonlinearTerms(right, start, table) }
        : { formula: parseFormula({ right }, table, taken) },
  );
  const nonlinear = sides.flatMap(({ terms }) => terms ?? []);
  if (!request.spareStart) refuseUnusedStart(start, ...nonlinear);
  const shared = nonlinear[1]?.names.find((name) => nonlinear[0].names.includes(name));
  if (shared !== undefined)
    throw new InputError(
      "bad-start",
      `"${shared}" is in both --formula and --dispersion. Give each its own parameters.`,
    );
  return sides;
}

/**
 * Reads the formulas, the links and the response of one family's regression.
 * @example readSpecification(table, poisson, { formula: "y ~ x + offset(log(t))" }).specification
 */
export function readSpecification(
  table: Table,
  family: Family,
  request: Request,
): { specification: Specification; response: Response; warnings: Warning[] } {
  const { response: left, right } = splitFormula(request.formula);
  if (!left)
    throw new InputError("bad-formula", `formula "${request.formula}" has no response. Write it as response ~ terms.`);
  const second = family.dispersion && request.dispersion !== undefined ? splitFormula(request.dispersion) : undefined;
  if (second?.response)
    throw new InputError("bad-formula", `--dispersion "${request.dispersion}" takes no response. Write it as ~ terms.`);
  const taken = [...namesIn(left), ...(request.weights === undefined ? [] : [request.weights])];
  const sides = sidesOf(table, request, second ? [right, second.right] : [right], taken);
  const { formulas, variables } = frameRequest(sides);
  const frame = new Frame(table, {
    formulas,
    variables: [...responseVariables(left, family), request.weights, ...variables],
  });
  const response = readResponse(frame, left, family, request.weights);
  const { kept, warnings, y, size, logLikShift, weightedOnly } = response;

  const mean = submodelOf(
    sides[0],
    frame,
    kept,
    parseLink(request.link ?? family.link, "--link", "mu", family.means),
    0,
    "",
  );
  const p = mean.parameters.length;
  let dispersion = family.dispersion && constantSubmodel(family.dispersion, kept.length, p);
  if (family.dispersion && second) {
    const link = parseLink(request.dispersionLink ?? "log", "--dispersion-link", "phi", family.dispersion.range);
    dispersion = submodelOf(sides[1], frame, kept, link, p, "dispersion.");
  }
  const count = p + (dispersion?.parameters.length ?? 0);
  if (count === 0) throw new InputError("bad-formula", `formula "${request.formula}" has no parameter to estimate.`);
  if (count > kept.length)
    throw new InputError(
      "too-few-rows",
      `the model has ${count} parameters but only ${kept.length} usable rows. Remove terms or add data.`,
    );
  const rows = kept.map((i) => frame.rows[i]);
  return {
    specification: { family, mean, dispersion, response: y, size, rows, logLikShift, weightedOnly },
    response,
    warnings: [...frame.warnings, ...warnings],
  };
}
