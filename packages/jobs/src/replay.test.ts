import { expect, it } from "vitest";
import { Replay } from "./host.js";
import { createRegistry } from "./index.js";

it("a worker refuses a job from another version", () => {
  expect(() => new Replay({ version: "0.0.1" }, createRegistry())).toThrow("the job is from smalln 0.0.1");
});
