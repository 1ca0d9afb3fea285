import { parseSpecification, type Specifiable } from "@smalln/numerics";
import type { Generator } from "../family.js";
import { logistic1, logistic2 } from "./logistic.js";
import { contaminatedNormal, slash } from "./mixtures.js";
import { powerExponential } from "./power-exponential.js";
import { normal, student } from "./student.js";

const GENERATORS: Record<string, Specifiable<Generator>> = {
  normal: { create: () => normal },
  cauchy: { create: () => ({ ...student(1), name: "cauchy" }) },
  student: { arguments: { nu: undefined }, create: student },
  logistic1: { create: () => logistic1 },
  logistic2: { create: () => logistic2 },
  "power-exponential": { arguments: { k: undefined }, create: powerExponential },
  "contaminated-normal": { arguments: { share: undefined, sd: undefined }, create: contaminatedNormal },
  slash: { arguments: { nu: 1 }, create: slash },
};

export function parseGenerator(source: string): Generator {
  return parseSpecification(source, "family", GENERATORS);
}
