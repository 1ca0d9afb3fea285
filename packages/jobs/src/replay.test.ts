import { expect, it } from "vitest";
import { createRegistry } from "./index.js";
import { Replay } from "./internal.js";

it("a worker refuses a job from another version", () => {
  expect(() => new Replay({ version: "0.0.1" }, createRegistry())).toThrow("the job is from smalln 0.0.1");
});
