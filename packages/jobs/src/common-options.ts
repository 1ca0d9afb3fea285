import { option } from "@smalln/core";

/** Options of every verb. */
export const commonOptions = {
  level: option.numbers({ help: "Confidence level; intervals take several.", above: 0, below: 1, default: [0.95] }),
  replicates: option.integer({ help: "Number of replicates, for whatever simulates.", min: 1 }),
};

/** Options that say how to read tables. */
export const dataOptions = {
  missing: option.repeated({ help: "A further cell content that means missing.", default: [] }),
  delimiter: option.text({
    help: "What separates cells, when it is not detected: a character, tab or space.",
    placeholder: "CHARACTER",
  }),
  decimal: option.choice(["point", "comma"], { help: "The decimal mark, when the file leaves it open." }),
  encoding: option.text({
    help: "The text encoding, when it is not UTF-8, UTF-16 or Windows-1252.",
    placeholder: "NAME",
  }),
  skip: option.integer({ help: "How many lines stand above the header.", min: 0 }),
  header: option.choice(["yes", "no"], {
    help: "Whether the first row names the columns. Without names they are V1, V2, ...",
  }),
  sheet: option.text({ help: "The sheet of a workbook, by name or position.", placeholder: "NAME" }),
  codes: option.flag({ help: "Read a Stata file's labelled values as numbers, not as factors." }),
};
