import { normal } from "@smalln/numerics";
import { expect, it } from "vitest";
import { jobsOf, rowWhere } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const h = Array.from({ length: 300 }, (_, t) => 3 * Math.sin(t / 9));
const y = h.map((value, t) => Math.exp(value / 2) * normal.quantile(((t + 1) ** 2 * Math.SQRT2) % 1));
const options = { column: "y", keepMean: true, logVariance: "h" };

it("reports the auxiliary score, the Jacobians and the joint density", async () => {
  const { estimates, tables, summary } = await job("fit stochastic-volatility", { y, h }, options);
  const [phi, mu, s2] = estimates.map(({ estimate }) => estimate);
  const total = s2 + Math.PI ** 2 / 2;
  expect(tables["ar1-score"].map(({ score }) => score)).toBeNear([0, 0, 0], 0, 1e-12);
  const slope = (by: string) => rowWhere(tables["ar1-jacobians"], { term: "ar1.phi", by }).derivative;
  expect(["phi", "autocovariance", "variance"].map(slope)).toBeNear(
    [s2 / total, 1 / total, (-phi * s2) / total ** 2],
    1e-12,
  );
  const logNormal = (x: number, variance: number) => -(Math.log(2 * Math.PI * variance) + x ** 2 / variance) / 2;
  const prior = (t: number) =>
    t === 0 ? logNormal(h[0] - mu, s2) : logNormal(h[t] - mu - phi * (h[t - 1] - mu), s2 * (1 - phi ** 2));
  expect(summary.completeLogDensity).toBeNear(
    y.reduce((sum, value, t) => sum + prior(t) + logNormal(value, Math.exp(h[t])), 0),
    1e-12,
  );
});

it("names the row where the log-variance is missing", async () => {
  const gapped = h.map((value, t) => (t === 0 ? Number.NaN : value));
  await expect(job("fit stochastic-volatility", { y, h: gapped }, options)).rejects.toThrow("row 1: h has no value");
});
