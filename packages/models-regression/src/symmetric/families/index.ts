import { parseSpecification, type Specifiable } from "@smalln/numerics";
import type { Generator } from "../family.js";
import { kotz } from "./kotz.js";
import { generalisedLogistic, logistic1, logistic2 } from "./logistic.js";
import { contaminatedNormal, slash } from "./mixtures.js";
import { laplace, powerExponential } from "./power-exponential.js";
import { generalisedStudent, normal, student } from "./student.js";

const GENERATORS: Record<string, Specifiable<Generator>> = {
  normal: { create: () => normal },
  cauchy: { create: () => ({ ...student(1), name: "cauchy" }) },
  student: { arguments: { nu: undefined }, create: student },
  "generalized-t": { arguments: { s: undefined, r: undefined }, create: generalisedStudent },
  logistic1: { create: () => logistic1 },
  logistic2: { create: () => logistic2 },
  "generalized-logistic": { arguments: { m: undefined }, create: generalisedLogistic },
  laplace: { create: laplace },
  kotz: { arguments: { N: undefined, r: undefined }, create: kotz },
  "power-exponential": { arguments: { k: undefined }, create: powerExponential },
  "contaminated-normal": { arguments: { share: undefined, sd: undefined }, create: contaminatedNormal },
  slash: { arguments: { nu: 1 }, create: slash },
};

export function parseGenerator(source: string): Generator {
  return parseSpecification(source, "family", GENERATORS);
}
