import { InputError, type Parameter } from "@smalln/core";
import { parseNamedPrior, suggest } from "@smalln/numerics";

/** The parameters with the priors of `--prior` in place of their own. */
export function withPriors(
  parameters: readonly Parameter[],
  { prior: given, withoutPriors }: { readonly prior: readonly string[]; readonly withoutPriors?: boolean },
): Parameter[] {
  if (withoutPriors && given.length > 0)
    throw new InputError("bad-option", "give --prior or --without-priors, not both.");
  const names = parameters.map(({ name }) => name);
  const priors = new Map(
    given.map((text) => {
      const { name, prior } = parseNamedPrior(text);
      if (!name)
        throw new InputError("bad-prior", `--prior "${text}": write NAME = LAW, as in "${names[0]} = normal(0, 1)".`);
      if (!names.includes(name))
        throw new InputError(
          "unknown-term",
          `--prior: the model has no free parameter "${name}". ${suggest(name, names)}`,
        );
      return [name, prior];
    }),
  );
  return parameters.map((own) => ({ ...own, prior: withoutPriors ? undefined : (priors.get(own.name) ?? own.prior) }));
}
