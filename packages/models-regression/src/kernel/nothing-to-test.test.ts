import { expect, it } from "vitest";
import { fixture, jobsOf } from "#fixtures";
import plugin from "../index.js";

it("says that there is nothing to test, and does not ask for --null", async () => {
  await expect(jobsOf(plugin)("test kernel", fixture("us-crime"), { formula: "y ~ Po1" })).rejects.toThrow(
    "nothing to test",
  );
});
