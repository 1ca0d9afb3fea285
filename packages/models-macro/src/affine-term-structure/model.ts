import { defineModel, option } from "@smalln/core";
import { fitting, offers } from "../ready/options.js";

export const affineOptions = {
  columns: option.list({ help: "The zero-coupon yields, in percent a year.", required: true }),
  maturities: option.numbers({ help: "Their maturities, in rows.", required: true, min: 1, max: 10_000, whole: true }),
  period: option.integer({ help: "The rows in a year.", min: 1, default: 12 }),
  percentConvexity: option.flag({
    help: "Apply the convexity term to percentages, not to decimal rates, as Forneron and Qu's table 5 needs.",
  }),
  ...fitting,
};

export const affineTermStructure = defineModel({
  name: "affine-term-structure",
  summary: "The Gaussian affine model of the yield curve, with three factors and no measurement error.",
  options: affineOptions,
  offers,
  examples: ["fit affine-term-structure d.csv --columns r1,r3,r6,r12,r36,r60 --maturities 1,3,6,12,36,60"],
  prepare: async (table, options) => (await import("./prepare.js")).prepareAffine(table, options),
});
