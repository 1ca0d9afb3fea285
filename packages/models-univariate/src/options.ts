import { option } from "@smalln/core";

export const column = option.text({
  help: "The column of observations, or an expression. It may be left out when the table has one column.",
  placeholder: "COLUMN",
});
