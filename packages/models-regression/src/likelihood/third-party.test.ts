import { defineModel, definePlugin, densityRegression, option } from "@smalln/core";
import { drawBeta } from "@smalln/rng";
import { expect, it } from "vitest";
import { fixture, jobsOf, rowWhere } from "#fixtures";

const betaModel = (name, draw) =>
  defineModel({
    name,
    summary: "Regression for proportions.",
    options: {
      formula: option.text({ help: "The logit of the mean.", required: true }),
      dispersion: option.text({ help: "The log of the precision.", default: "~ 1" }),
    },
    prepare: (table, { formula, dispersion }) =>
      densityRegression(table, {
        formulas: { eta: formula, dispersion },
        logDensity: `a = exp(dispersion) * plogis(eta), b = exp(dispersion) * plogis(-eta),
          (a - 1) * log(y) + (b - 1) * log(1 - y) - lbeta(a, b)`,
        support: { lower: 0, upper: 1 },
        draw,
      }),
  });

const draw = (stream, [eta, dispersion]) =>
  drawBeta(stream, Math.exp(dispersion) / (1 + Math.exp(-eta)), Math.exp(dispersion) / (1 + Math.exp(eta)));
const job = jobsOf(definePlugin({ name: "proportions", models: [betaModel("inverted"), betaModel("drawn", draw)] }));
const options = { formula: "I(rate / 220) ~ log(conc) + treated", dispersion: "~ treated", null: "dispersion.treated" };

it.each(["inverted", "drawn"])("one log-density gives a plugin every refinement (%s)", async (name) => {
  const { estimates, summary, tests } = await job(`test ${name}`, fixture("puromycin"), { ...options, bootstrap: 39 });
  // R: optim on dbeta.
  expect([...estimates.map(({ estimate }) => estimate), summary.logLik]).toBeNear(
    [1.13591477, 0.56162111, 0.55972622, 5.43642654, -2.23270175, 36.72401579],
    1e-5,
  );
  const corrected = rowWhere(tests, { test: "lr", correction: "bartlett" }).pValue;
  expect(rowWhere(tests, { correction: "skovgaard" }).pValue).toBeNear(corrected, 0, 0.03);
  const { pValue, mcError } = rowWhere(tests, { test: "lr", correction: "bootstrap" });
  expect(pValue).toBeNear(corrected, 0, 3 * mcError);
});

it("names the row of a response outside the support", () =>
  expect(job("fit drawn", fixture("puromycin"), { formula: "I(rate / 200) ~ conc" })).rejects.toThrow(
    /row 10: I\(rate\/200\) is 1.005, but this model needs a number above 0 and below 1/,
  ));
