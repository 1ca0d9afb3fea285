import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

// Tests import the workspace's sources. Only tests of threads and of the command need the build.
const conditions = ["@smalln/source", "node"];

export default defineConfig({
  resolve: { conditions, alias: { "#fixtures": fileURLToPath(new URL("test-fixtures/index.ts", import.meta.url)) } },
  ssr: { resolve: { conditions } },
  test: {
    include: ["{packages,apps}/*/{src,test}/**/*.test.ts"],
    globalSetup: ["test-fixtures/global-setup.ts"],
    setupFiles: ["test-fixtures/setup.ts"],
    // Tests share no mutable state, and loading the packages once per worker is most of the saving.
    isolate: false,
    maxWorkers: "100%",
    // A guard against hangs, not a measure of speed.
    testTimeout: 120_000,
  },
});
