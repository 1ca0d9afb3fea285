import { isSmallnError } from "@smalln/core";
import { toDense, toRows } from "@smalln/linalg";
import fc from "fast-check";
import { expect, it } from "vitest";
import { buildWeights, metricOf } from "./builders.js";
import { readWeights } from "./files.js";
import { scaleWeights } from "./scaling.js";

const path = [
  [0, 1, 0, 0],
  [1, 0, 1, 0],
  [0, 1, 0, 0],
  [0, 0, 0, 0],
];
const read = (text, name = "w.txt", ids = undefined) => toRows(toDense(readWeights({ name, text }, 4, ids)));

it.each([
  ["an edge list", "from,to\n1,2\n2,1\n2,3\n3,2\n"],
  ["an edge list from 0, with weights", "0 1 1\n1 0 1\r\n1 2 1.0\n2 1 1\n"],
  ["R's edge list", '"","from","to"\n"1",1,2\n"2",2,1\n"3",2,3\n"4",3,2\n'],
  ["GAL", "4\n1 1\n2\n2 2\n1 3\n3 1\n2\n4 0\n\n"],
  ["GAL with a long header", "0 4 layer key\n4 0\n\n1 1\n2\n2 2\n1 3\n3 1\n2\n"],
  ["GWT", "0 4 layer key\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n"],
  ["a matrix", path.map((row) => row.join(" ")).join("\n")],
  [
    "a matrix with names",
    `;a;b;c;d\n${path.map((row, i) => `${"abcd"[i]};${row.map((value) => `${value},0`).join(";")}`).join("\n")}`,
  ],
])("reads %s", (_, text) => expect(read(text)).toEqual(path));

it("matches units by name", () => {
  expect(read("New York,b\nb,New York\nb,c\nc,b\n", "w.csv", ["New York", "b", "c", "d"])).toEqual(path);
});

it.each([
  ["1,1\n", "line 1: a unit is its own neighbour"],
  ["1,2\n2,9\n", 'line 2: "9" is not a row number'],
  ["1,2,-1\n", "not a number of 0 or more"],
  ["5\n1 1\n2\n", "describes 5 units"],
  ["4\n1 3\n2\n", "line 2: unit 1 needs"],
  ["0 1 0 0 0\n1 0 0 0 0\n", "a matrix has 4 rows of 4"],
])("refuses %j", (text, message) => expect(() => read(text)).toThrow(message));

it("gives weights or a located error for any text", () =>
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."001234  ,\n\n-a.e"), maxLength: 50 }), (text) => {
      try {
        expect(
          read(text)
            .flat()
            .every((value) => value >= 0 && value < Infinity),
        ).toBe(true);
      } catch (error) {
        expect(isSmallnError(error) && error.message.startsWith("w.txt"), String(error)).toBe(true);
      }
    }),
    { numRuns: 2000 },
  ));

const line = (...xs) => ({
  rows: Int32Array.from(xs.keys()),
  metric: () => metricOf([Float64Array.from(xs)], "euclidean"),
});

it("builds nearest neighbours with ties, and refuses a zero distance", () => {
  expect(toRows(toDense(buildWeights("nearest(1)", line(0, 1, 2, 5))))).toEqual(path.with(3, [0, 0, 1, 0]));
  expect(() => buildWeights("inverse-distance", line(0, 1, 1))).toThrow("rows 2 and 3 have the same coordinates");
});

it("unscaled weights get the range between their extreme eigenvalues", () => {
  // A group of four has the eigenvalues 3 and -1.
  expect(scaleWeights(buildWeights("groups", line(7, 7, 7, 7)), "none").range).toBeNear([-1, 1 / 3], 1e-10);
});
