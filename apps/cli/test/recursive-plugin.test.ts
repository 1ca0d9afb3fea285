import { expect, it } from "vitest";
import { fixturePath, smalln, temporaryFile } from "#fixtures";

it("fits a plugin's overidentified moment conditions in two steps", () => {
  const rows = Array.from({ length: 20 }, (_, t) => [1 + Math.sin(t), 1 + Math.cos(2 * t), 3 + Math.sin(3 * t)]);
  const data = temporaryFile("d.csv", ["u,v,w", ...rows].join("\n"));
  const plugin = fixturePath("plugins/recursive.mjs");
  const { status, stdout, stderr } = smalln(["fit", "recursive", data, "--plugin", plugin, "--format", "json"]);
  expect(status, stderr).toBe(0);
  // Both estimates are means of a combination of the columns, so their errors are those of a mean.
  const combinations = [([u, v]) => (3 * u + v) / 4, ([u, v, w]) => w - (3 * u + v) / 4];
  for (const [k, combine] of combinations.entries()) {
    const values = rows.map(combine);
    const mean = values.reduce((sum, value) => sum + value) / rows.length;
    const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
    const { estimate, stdError } = JSON.parse(stdout).estimates[k];
    expect([estimate, stdError]).toBeNear([mean, Math.sqrt(squares) / rows.length], 1e-6);
  }
});
