import type { Findings, StateSpaceForm, Warning } from "@smalln/core";
import { orNull } from "@smalln/core";
import {
  add,
  blockDiagonal,
  columnOf,
  dot,
  identity,
  type Matrix,
  matrix,
  multiply,
  multiplyVector,
  sandwich,
  scale,
  solve,
  solveLyapunov,
  trace,
  transpose,
} from "@smalln/linalg";
import { columnMeans, mean, variance } from "@smalln/numerics";
import { portmanteau } from "@smalln/tests/series";
import { longTable } from "../../report/bands.js";
import { place } from "../../system.js";
import type { Auxiliary } from "../auxiliary.js";
import { isDated } from "../innovations.js";
import type { Coupled } from "../linear.js";
import type { Sample } from "../sample.js";

/** The residuals are checked at this many lags beyond the auxiliary order. */
const EXTRA_LAGS = 8;
/** Innovations whose scales differ by more than this make the units matter to the map. */
const SCALE_RATIO = 30;

/** The sample correlation of `a` with `b` that many dates before. NaN for a constant. */
export function correlation(a: Float64Array, b: Float64Array, lag = 0): number {
  const [x, y] = [a, b].map((values) => {
    const centre = mean(values);
    return values.map((value) => value - centre);
  });
  return dot(x.subarray(lag), y.subarray(0, y.length - lag)) / Math.sqrt(dot(x, x) * dot(y, y));
}

function auxiliaryFindings({ residuals, autoregression, detrended }: Auxiliary): Findings {
  const { rows: n, columns: p } = residuals;
  const order = autoregression?.lags ?? 0;
  const lags = Math.min(order + EXTRA_LAGS, Math.floor(n / 2));
  const { pValue } = portmanteau(residuals, { lags, fitted: order * p * p });
  const sd = Array.from({ length: p }, (_, j) => Math.sqrt(variance(columnOf(residuals, j))));
  const warnings: Warning[] = [];
  if (pValue !== null && pValue < 0.05)
    warnings.push({
      code: "auxiliary-autocorrelation",
      message: `the auxiliary residuals are autocorrelated (portmanteau test at ${lags} lags, p = ${pValue.toPrecision(2)}), so the coupling obeys the model only roughly. ${autoregression ? "Try more --lags" : "Give the auxiliary model more dynamics"}.`,
    });
  if (Math.max(...sd) > SCALE_RATIO * Math.min(...sd))
    warnings.push({
      code: "unequal-scales",
      message:
        "the series are on very different scales, and the transport map favours the larger ones whatever the loss weights. Put them in comparable units.",
    });
  const auxiliaryModel = autoregression ? `${detrended ? "trend and " : ""}VAR(${order})` : "supplied";
  return { summary: { auxiliaryModel, auxiliaryPortmanteauPValue: pValue }, warnings };
}

/**
 * The loss for each date in an endless sample from the auxiliary model: the distance between the two means and the two
 * moving-average forms. Undefined unless both are stationary.
 */
export function populationLoss({ form, maps }: Coupled, { auxiliary, loss }: Sample): number | undefined {
  const { autoregression, detrended, data } = auxiliary;
  if (!autoregression || detrended || isDated(form)) return undefined;
  const [{ Z, T, gain }] = form.steps;
  const { coefficients, covariance } = autoregression;
  const { rows: p, columns: size } = coefficients;
  // The state joins the data's lags to the model's predicted state. The auxiliary residual drives both.
  const companion = place(
    matrix(size, size, (i, j) => Number(i - p === j)),
    coefficients,
    0,
    0,
  );
  const impact = place(place(matrix(size + T.rows, p), identity(p), 0, 0), multiply(gain, maps[0]), size, 0);
  const states = solveLyapunov(blockDiagonal(companion, T), sandwich(impact, covariance));
  const centre = states && solve(add(identity(T.rows), T, -1), transpose(form.c));
  if (!states || !centre) return undefined;
  const reading = place(place(matrix(p, size + T.rows), scale(coefficients, -1), 0, 0), Z, 0, size);
  const gaps = add(sandwich(reading, states), sandwich(add(maps[0], identity(p), -1), covariance));
  const means = columnMeans(data);
  const bias = multiply(Z, centre).data.map((value, j) => value + form.d.data[j] - means[j]);
  return dot(bias, multiplyVector(loss.weights, bias)) + trace(multiply(loss.weights, gaps));
}

/** How near the coupling is to the data, and whether the auxiliary model is adequate. */
export function couplingFindings(
  form: Pick<StateSpaceForm, "rows" | "series">,
  { auxiliary, loss, unrelated }: Sample,
  coupling: Matrix,
): Findings {
  const { data } = auxiliary;
  const [total, ...parts] = loss.statistics(coupling);
  const rSquared = loss.rSquared(coupling);
  const closeness = form.series.map((series, j) => {
    const [x, y] = [columnOf(data, j), columnOf(coupling, j)];
    return {
      series,
      rSquared: rSquared[j],
      loss: parts[j],
      sdData: Math.sqrt(variance(x)),
      sdCoupling: Math.sqrt(variance(y)),
      lag1Data: correlation(x, x, 1),
      lag1Coupling: orNull(correlation(y, y, 1)),
    };
  });
  const p = data.columns;
  const cells = (t: number, j: number) => ({ observed: data.data[t * p + j], coupling: coupling.data[t * p + j] });
  const { summary, warnings }: Findings = unrelated
    ? { summary: { auxiliaryModel: "sampler" } }
    : auxiliaryFindings(auxiliary);
  const line = (y: string) => ({ kind: "line", table: "coupling", x: "row", y, label: y }) as const;
  return {
    summary: { loss: total, ...summary },
    tables: { closeness, coupling: longTable(form, "series", form.series, cells) },
    featured: ["closeness"],
    plots: [
      {
        name: "coupling",
        title: "The data, and the nearest series that obeys the model",
        xLabel: "row",
        yLabel: "value",
        panels: "series",
        marks: [line("observed"), line("coupling")],
      },
    ],
    warnings,
  };
}
