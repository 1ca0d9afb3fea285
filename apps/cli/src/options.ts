import { option } from "@smalln/core";

/** Options of the command itself. Apart from the seed they are no part of the job, and change no number. */
export const commandOptions = {
  format: option.choice(["text", "json"], { help: "Output format.", default: "text" }),
  output: option.text({ help: "Write the result to this file.", placeholder: "FILE" }),
  table: option.list({ help: 'Also print these tables of the result, or "all".', placeholder: "NAME", default: [] }),
  seed: option.text({ help: "Seed of every simulation: a number or any text.", placeholder: "SEED", default: "1" }),
  threads: option.integer({ help: "Threads to use. The default is one for each core.", min: 1, max: 256 }),
  plugin: option.repeated({
    help: "Load a plugin: a file or an installed package.",
    placeholder: "MODULE",
    default: [],
  }),
  help: option.flag({ help: "Show this help." }),
  version: option.flag({ help: "Show the version." }),
};
