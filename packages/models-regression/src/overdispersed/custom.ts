import { InputError, type Support } from "@smalln/core";
import { differentiate, type Expression, mapChildren } from "@smalln/numerics";
import { COUNTS, type Family, HALF_LINE, POSITIVE } from "../mean-dispersion/family.js";
import { readFormula, toExpression } from "../mean-dispersion/formulas.js";

const SUPPORTS = {
  positive: HALF_LINE,
  real: { lower: -Infinity, upper: Infinity },
  unit: { lower: 0, upper: 1 },
  count: COUNTS,
} satisfies Record<string, Support>;
const LINKS = { positive: "log", real: "identity", unit: "logit", count: "log" };

export interface CustomOverdispersed {
  readonly psi: string;
  readonly sufficient?: string;
  readonly logA?: string;
  readonly support?: keyof typeof SUPPORTS;
}

/** The family A(y) exp[(y - mu) psi_mu + phi T(y) + psi] of Dey, Gelfand and Peng (1997), in which E[T] = -psi_phi. */
export function customOverdispersed({ psi, sufficient, logA, support = "positive" }: CustomOverdispersed): Family {
  if (sufficient === undefined)
    throw new InputError("missing-option", "--psi needs T(y) as well. Give it in --sufficient.");
  const potential = readFormula(psi, "--psi", ["mu", "phi"]);
  const parts = new Map<string, Expression>([
    ["psi", potential],
    ["psiMu", differentiate(potential, "mu")],
    ["psiPhi", differentiate(potential, "phi")],
    ["T", readFormula(sufficient, "--sufficient", ["y"])],
    ["logA", readFormula(logA ?? "0", "--log-a", ["y"])],
  ]);
  const fill = (node: Expression): Expression =>
    node.kind === "name" ? (parts.get(node.name) ?? node) : mapChildren(node, fill);
  const formula = (source: string) => fill(toExpression(source));
  const { lower, upper } = SUPPORTS[support];
  return {
    name: "custom",
    support: SUPPORTS[support],
    means: [lower, upper],
    link: LINKS[support],
    dispersion: { name: "(phi)", range: POSITIVE },
    logDensity: formula("(y - mu) * psiMu + phi * T + psi + logA"),
    canonical: [formula("psiMu"), "phi"],
    expected: ["mu", formula("-psiPhi")],
    incomplete: logA === undefined ? "carrier" : "constant",
    form: "divided",
  };
}
