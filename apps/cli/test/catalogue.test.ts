// Every built-in model through the conformance kit, and through every verb, estimator and interval method that it claims.
import { rmSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { afterAll, describe, expect, it } from "vitest";
import { cases } from "./catalogue/cases.js";
import { faultsOf } from "./catalogue/faults.js";
import { optionFaults } from "./catalogue/probes.js";
import { refusalOf } from "./catalogue/refusals.js";
import { runsOf } from "./catalogue/runs.js";

/** A quarter of the kit's default, for speed. */
const KIT_DRAWS = 100;

/** Every option is tried in every quick run when this is set, which takes minutes. Otherwise each is tried in one fit. */
const EVERY_RUN = Boolean(process.env.SMALLN_EVERY_OPTION);

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
// Vitest leaves what is under node_modules to Node's own loader.
const bundle = here(`../node_modules/.cache/catalogue-${process.pid}.mjs`);
await build({
  entryPoints: [here("catalogue/library.ts")],
  outfile: bundle,
  bundle: true,
  format: "esm",
  platform: "node",
  conditions: ["@smalln/source"],
  banner: { js: 'const require = process.getBuiltinModule("module").createRequire(import.meta.url);' },
});
afterAll(() => rmSync(bundle));
const library: typeof import("./catalogue/library.js") = await import(bundle);
const registry = library.createRegistry(...library.builtIns);

/** Models share options, and the first that has one tries it. */
const ownerOf = (option: unknown) => registry.models.find(({ options }) => Object.values(options).includes(option));

it("has a case for each built-in model", () => {
  expect(Object.keys(cases).sort()).toEqual(registry.models.map(({ name }) => name).sort());
});

describe.each(registry.models.filter(({ name }) => name in cases).map((model) => [model.name, model] as const))(
  "%s",
  (name, model) => {
    const entry = cases[name];
    const sources = { data: entry.data, read: readFile };
    const load = () => library.loadWork({ verb: "fit", model: name, options: entry.options }, registry, sources);

    it("passes the conformance kit", async () => {
      const { table, options } = await load();
      expect((await library.checkModel(model, table, options, { draws: KIT_DRAWS })).faults).toEqual([]);
    });

    it("has the abilities that it offers, and offers each of its estimators and intervals", async () => {
      const { table, options } = await load();
      const problem = await model.prepare(table, library.parseOptions(model.options, options));
      const { abilities = [], estimators = {}, intervals = {} } = model.offers ?? {};
      expect(library.abilitiesOf(problem).sort()).toEqual(abilities.toSorted());
      expect(Object.keys(problem.estimators ?? {}).filter((own) => own !== "ml" && !estimators[own])).toEqual([]);
      expect(Object.keys(problem.intervals ?? {}).filter((own) => !intervals[own])).toEqual([]);
    });

    const runs = runsOf(model, entry, registry);
    const estimator = entry.probed ?? entry.quick;
    const probed = EVERY_RUN
      ? runs.filter(
          ({ name: title }) => !/indirect|iterative|implicit|calibrate|proje|percentile|particle|versus/.test(title),
        )
      : runs.filter(({ name: title }) => title === (estimator ? `fit --estimator ${estimator}` : "fit"));
    const keys = Object.keys(model.options).filter((key) => ownerOf(model.options[key]) === model);
    it.each(probed.map(({ name: title, job }) => [title, job] as const))(
      "uses or reports each option of %s",
      async (_, job) => {
        const unlessRefused = (error: unknown) => (library.isSmallnError(error) ? undefined : Promise.reject(error));
        const run = (tried: typeof job) => library.run(tried, { registry, ...sources }).catch(unlessRefused);
        const faults = await optionFaults(model, keys, entry, job, run);
        expect(faults, faults.join("; ")).toEqual([]);
      },
    );

    it.each(runs.map(({ name: title, job }) => [title, job] as const))("%s", async (title, job) => {
      const outcome = library.run(job, { registry, ...sources });
      const refusal = refusalOf(name, title);
      if (!refusal) return expect(faultsOf(await outcome)).toEqual([]);
      await expect(outcome).rejects.toThrow(refusal);
      await expect(outcome).rejects.toSatisfy(library.isSmallnError);
    });
  },
);
