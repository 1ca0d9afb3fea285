import type { Table } from "@smalln/core";
import type { Design, Frame } from "@smalln/data";
import { type FactoredDesign, refusePerfectFit, regressionData, selectRows } from "../regression-data.js";
import {
  type ErrorSpecification,
  fittedValues,
  type LocationScaleProblem,
  locationScaleProblem,
} from "./location-scale.js";

/** The mean of a symmetric regression, linear or not, read from the data. */
export interface MeanModel {
  readonly frame: Frame;
  readonly responseName: string;
  readonly response: Float64Array;
  /** How many parameters it has. */
  readonly size: number;
  /** The regression with these errors, on all the observations or on those given. */
  problem(errors: ErrorSpecification, observations?: Int32Array): LocationScaleProblem;
  fitted(estimate: Float64Array, out: Float64Array): void;
  /** Its design or, for a curve, that of the tangent linear model at an estimate. */
  designAt(estimate: Float64Array): FactoredDesign;
  /** The same at new rows. */
  predictor(table: Table): (estimate: Float64Array) => Design;
  /** Refuses a response that it fits without error, if it can tell before fitting. */
  checkResponse?(y: Float64Array): void;
}

export function linearMean(table: Table, formula: string): MeanModel {
  const data = regressionData(table, formula);
  const { design } = data;
  return {
    ...data,
    size: design.matrix.columns,
    problem: (errors, observations) =>
      locationScaleProblem({ ...errors, design: observations ? selectRows(design, observations) : design }),
    fitted: (estimate, out) => void fittedValues(design, estimate, out),
    designAt: () => design,
    predictor(newTable) {
      const newDesign = data.designAt(newTable);
      return () => newDesign;
    },
    checkResponse: (y) => refusePerfectFit(design, y),
  };
}
