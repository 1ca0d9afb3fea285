import seedrandom from "seedrandom";
import { describe, expect, it } from "vitest";
import { goodnessOfFit } from "#fixtures";
import { beta, chiSquare, gamma, normal, student } from "../../numerics/src/index.js";
import {
  drawBeta,
  drawChiSquare,
  drawExponential,
  drawGamma,
  drawNormal,
  drawStudent,
  Stream,
  toKey,
} from "./index.js";

const take = (count, draw) => Array.from({ length: count }, draw);

describe("streams", () => {
  it("are xoshiro128**", () => {
    const stream = new Stream();
    stream.state.set([1, 2, 3, 4]);
    // The reference implementation's first outputs from this state.
    expect(take(6, () => stream.bits() >>> 0)).toEqual([11520, 0, 5927040, 70819200, 2031721883, 1637235492]);
  });

  it("depend on the seed, the label and the index, and on nothing else", () => {
    const first = (seed, label, index) => new Stream(toKey(seed, label), index).uniform();
    expect(first(1, "a", 5)).toBe(first("1", "a", 5));
    expect(new Set([first(1, "a", 5), first(2, "a", 5), first(1, "b", 5), first(1, "a", 6)]).size).toBe(4);
  });

  it("accept a seedrandom generator", () => {
    const first = (text) => new Stream(seedrandom(text)).uniform();
    expect(first("a")).toBe(first("a"));
    expect(first("a")).not.toBe(first("b"));
  });

  it("are uniform and uncorrelated across neighbouring indices", () => {
    const key = toKey(1);
    const firsts = take(100_001, (_, i) => new Stream(key, i).uniform());
    let next = 0;
    expect(
      goodnessOfFit(
        () => firsts[next++],
        (u) => u,
      ),
    ).toBeGreaterThan(0.001);
    const correlation = (12 * firsts.slice(1).reduce((sum, u, i) => sum + (u - 0.5) * (firsts[i] - 0.5), 0)) / 100_000;
    expect(Math.abs(correlation)).toBeLessThan(3.3 / Math.sqrt(100_000));
  });

  it.each([1, 3, 47, 2 ** 30 + 1])("draw integers below %d evenly", (bound) => {
    const stream = new Stream(bound);
    expect(
      goodnessOfFit(
        () => stream.integer(bound) + stream.uniform(),
        (x) => x / bound,
      ),
    ).toBeGreaterThan(0.001);
  });
});

describe("variates", () => {
  it.each([
    ["normal", drawNormal, normal],
    ["exponential", drawExponential, gamma(1)],
    ["gamma(0.3)", (s) => drawGamma(s, 0.3), gamma(0.3)],
    ["gamma(7.5)", (s) => drawGamma(s, 7.5), gamma(7.5)],
    ["chi-square(3)", (s) => drawChiSquare(s, 3), chiSquare(3)],
    ["student(1)", (s) => drawStudent(s, 1), student(1)],
    ["student(4)", (s) => drawStudent(s, 4), student(4)],
    ["beta(0.5, 3)", (s) => drawBeta(s, 0.5, 3), beta(0.5, 3)],
  ])("%s follows its law", (name, draw, law) => {
    const stream = new Stream(name);
    expect(goodnessOfFit(() => draw(stream), law.cdf)).toBeGreaterThan(0.001);
  });

  it("the normal has the right mass beyond the ziggurat's base", () => {
    const stream = new Stream(1);
    let beyond = 0;
    for (let i = 0; i < 4e6; i++) if (Math.abs(drawNormal(stream)) > 3.6) beyond++;
    const expected = 8e6 * normal.upperTail(3.6);
    expect(beyond).toBeNear(expected, 0, 3.3 * Math.sqrt(expected));
  });
});
