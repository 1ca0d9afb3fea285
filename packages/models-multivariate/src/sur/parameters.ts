import type { Parameter, Residuals, Simulator } from "@smalln/core";
import { cholesky, type Matrix, matrix, multiplyVector, transpose } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { asColumn, whiten } from "./autocorrelation.js";
import { type Method, responseOf, type SurFit } from "./fit.js";
import type { System } from "./system.js";

/** The parameters: the coefficients, then whichever of the rhos, the innovations' scales and their correlations are estimated. */
export class SurParameters {
  readonly list: readonly Parameter[];
  private readonly pairs: readonly (readonly [number, number])[];

  constructor(
    private readonly system: System,
    private readonly method: Method,
  ) {
    const names = system.equations.map(({ name }) => name);
    const estimated = typeof method.sigma === "string";
    this.pairs =
      estimated && !method.diagonal
        ? names.flatMap((_, i) => names.slice(i + 1).map((_, gap) => [i, i + 1 + gap] as const))
        : [];
    this.list = [
      ...system.equations.flatMap(({ name, design }) =>
        design.names.map((own, j) => ({ name: `${name}.${own}`, term: `${name}.${design.terms[j]}` })),
      ),
      ...(typeof method.rho === "string" ? names.map((name) => ({ name: `${name}.(rho)`, lower: -1, upper: 1 })) : []),
      ...(estimated ? names.map((name) => `${name}.(scale)`) : ["(scale)"]).map((name) => ({ name, lower: 0 })),
      ...this.pairs.map(([i, j]) => ({ name: `${names[i]}.${names[j]}.(cor)`, lower: -1, upper: 1 })),
    ];
  }

  /** The innovations' covariance is taken as sigma^2 Sigma, as in the standard errors. */
  of(fit: SurFit, coefficients = fit.coefficients): Float64Array {
    const { rows: m, data: sigma } = fit.sigma;
    const sd = fit.rho.map((_, i) => Math.sqrt(sigma[i * m + i]));
    return Float64Array.of(
      ...multiplyVector(this.system.basis, coefficients),
      ...(typeof this.method.rho === "string" ? fit.rho : []),
      ...(typeof this.method.sigma === "string" ? sd : [1]).map((value) => value * Math.sqrt(fit.variance)),
      ...this.pairs.map(([i, j]) => sigma[i * m + j] / (sd[i] * sd[j])),
    );
  }

  private rhoAt(parameters: Float64Array): Float64Array {
    const { owner, equations } = this.system;
    const { rho } = this.method;
    return typeof rho === "string" ? parameters.subarray(owner.length, owner.length + equations.length) : rho;
  }

  private covarianceAt(parameters: Float64Array): Matrix {
    const { sigma } = this.method;
    const m = this.system.equations.length;
    if (typeof sigma !== "string")
      return { ...sigma, data: sigma.data.map((value) => value * parameters[parameters.length - 1] ** 2) };
    const sd = parameters.subarray(parameters.length - this.pairs.length - m);
    const covariance = matrix(m, m, (i, j) => (i === j ? sd[i] ** 2 : 0));
    for (const [k, [i, j]] of this.pairs.entries()) covariance.data[j * m + i] = sd[m + k] * sd[i] * sd[j];
    return covariance;
  }

  /** Writes the sample that has these innovations, given with a row for each date. The errors start in their stationary law. */
  private build(parameters: Float64Array, innovations: Float64Array, y: Float64Array): void {
    const { dates, equations } = this.system;
    const rho = this.rhoAt(parameters);
    equations.forEach(({ design: { matrix: x, offset }, start, places }, i) => {
      let error = 0;
      for (let t = 0; t < dates; t++) {
        const innovation = innovations[t * equations.length + i];
        error = t === 0 ? innovation / Math.sqrt(1 - rho[i] ** 2) : rho[i] * error + innovation;
        let value = offset[t] + error;
        for (let j = 0; j < x.columns; j++) value += x.data[t * x.columns + j] * parameters[start + j];
        y[places[t]] = value;
      }
    });
  }

  simulator(): Simulator {
    const m = this.system.equations.length;
    const innovations = new Float64Array(this.system.dates * m);
    return {
      noiseLength: innovations.length,
      drawNoise(stream, noise) {
        fillNormal(stream, noise);
      },
      simulate: (parameters, noise, y) => {
        const factor = cholesky(this.covarianceAt(parameters));
        if (!factor) return "the scales and correlations do not make a positive definite covariance";
        if (!this.rhoAt(parameters).every((rho) => Math.abs(rho) < 1))
          return "each rho must lie strictly between -1 and 1";
        innovations.fill(0);
        for (let at = 0; at < noise.length; at += m)
          for (let i = 0; i < m; i++)
            for (let j = 0; j <= i; j++) innovations[at + i] += factor.data[i * m + j] * noise[at + j];
        this.build(parameters, innovations, y);
        return undefined;
      },
    };
  }

  /** A date's innovations are drawn together, which keeps their correlation. */
  residuals(y: Float64Array, estimate: Float64Array): Residuals {
    const { dates, equations } = this.system;
    const parameters = estimate.slice();
    const rho = this.rhoAt(parameters);
    const innovations = equations.map((equation, i) => {
      const fitted = multiplyVector(equation.design.matrix, parameters.subarray(equation.start));
      return whiten(asColumn(responseOf(equation, y).map((value, t) => value - fitted[t])), rho[i]).data;
    });
    return {
      values: transpose(matrix(equations.length, dates, (i, t) => innovations[i][t])).data,
      width: equations.length,
      rebuild: (drawn, out) => this.build(parameters, drawn, out),
    };
  }
}
