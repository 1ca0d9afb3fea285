import { expect, it } from "vitest";
import { createContext } from "../index.js";

const task = { label: "draw", count: 10, width: 1, run: (stream, out) => void out.fill(stream.uniform()) };
const draws = async (context, changes) => [...(await context.replicate({ ...task, ...changes })).values.data];

it("replicate i draws from stream i, so a run can be extended", async () => {
  const context = createContext({ seed: "any text" });
  const whole = await draws(context);
  expect([...(await draws(context, { count: 4 })), ...(await draws(context, { from: 4, count: 6 }))]).toEqual(whole);
  expect(context.stream("draw", 7).uniform()).toBe(whole[7]);
});

it("failures are counted whether returned, thrown or rejected", async () => {
  const outcomes = [
    () => undefined,
    () => "gave up",
    () => JSON.parse("{"),
    () => Promise.reject(new Error("late")),
    async () => undefined,
  ];
  const { indices, failed, warnings } = await createContext().replicate({
    ...task,
    count: 5,
    run: (_, __, i) => outcomes[i](),
  });
  expect([[...indices], failed]).toEqual([[0, 4], 3]);
  expect(warnings[0].message).toBe("3 of 5 draw replicates failed and were left out. The first: gave up.");
  await expect(createContext().replicate({ ...task, run: () => "no" })).rejects.toThrow(
    "all 10 draw replicates failed. The first: no.",
  );
});
