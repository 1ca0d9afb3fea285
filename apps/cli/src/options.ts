import { option } from "@smalln/core";

export const FORMATS = ["text", "json", "csv", "markdown", "latex", "html"] as const;

/** Options of the command itself. Apart from the seed they are no part of the job, and change no number. */
export const commandOptions = {
  format: option.choice(FORMATS, { help: "Output format. The default follows the extension of --output, or is text." }),
  output: option.text({ help: "Write the result to this file.", placeholder: "FILE" }),
  table: option.list({
    help: 'Also print these tables of the result, or "all". In CSV, only these.',
    placeholder: "NAME",
    default: [],
  }),
  plots: option.text({ help: "Save each plot as an SVG file in this folder.", placeholder: "FOLDER" }),
  seed: option.text({ help: "Seed of every simulation: a number or any text. The default is 1.", placeholder: "SEED" }),
  threads: option.integer({ help: "Threads to use. The default is one for each core.", min: 1, max: 256 }),
  checkpoint: option.text({
    help: "Save finished replicates to this file as they come, and resume from it.",
    placeholder: "FILE",
  }),
  shard: option.text({ help: "Compute part i of n into a checkpoint, for smalln merge.", placeholder: "i/n" }),
  redis: option.text({
    help: "Run replicates on the workers of this Redis server. A password may come from SMALLN_REDIS_PASSWORD.",
    placeholder: "URL",
  }),
  plugin: option.repeated({
    help: "Load a plugin: a file or an installed package.",
    placeholder: "MODULE",
    default: [],
  }),
  config: option.text({
    help: 'A JSON or YAML file with a list of "plugins". The default is smalln.config.json, if there is one here.',
    placeholder: "FILE",
  }),
  help: option.flag({ help: "Show this help." }),
  version: option.flag({ help: "Show the version." }),
};
