import { expect, it } from "vitest";
import { parseCsv, periodsPerYear } from "./index.js";

it.each([
  ["date,x\n2020Q1,1\n2020Q2,2\n2020Q3,3", 4],
  ["date,x\n2020-01-31,1\n2020-02-29,2\n2020-03-31,3", 12],
  ["year,quarter\n2020,4\n2021,1\n2021,2", 4],
  ["year,x\n2020,1\n2021,2\n2022,3", 1],
  ["year,x\n2020,1\n2020,2\n2021,3", undefined],
  ["t,x\n1,1\n2,2\n3,3", undefined],
])("reads the frequency of %j", (text, expected) => {
  expect(periodsPerYear(parseCsv(text))).toBe(expected);
});
