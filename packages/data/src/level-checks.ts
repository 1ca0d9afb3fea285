import { InputError, type Warning } from "@smalln/numerics";
import { isDecoratedNumeral, isNumeral } from "./numerals.js";
import { notNumeric, type Variable } from "./variable.js";

/** With fewer rows than this, a different level in each may be chance. */
const IDENTIFIER_ROWS = 4;
/** A class such as "25-29". Beside it, "<25" and ">35" are classes too, and not numbers beyond a detection limit. */
const BAND = /^[\d.,]+\s*(?:[-\u2013]|to)\s*[\d.,]+$/;
const OPEN_BAND = /^[<>]/;

/** Refuses a text column that a formula would take as a factor by mistake, and warns of one that it might. */
export function checkImplicitFactor(variable: Extract<Variable, { kind: "text" }>): Warning[] {
  const { label } = variable;
  const texts = variable.values.filter((text) => text !== null);
  const banded = texts.some((text) => BAND.test(text));
  const numerals = texts.filter(
    (text) => isNumeral(text) || (isDecoratedNumeral(text) && !(banded && OPEN_BAND.test(text))),
  );
  const otherwise = `If it holds categories, write factor(${label}).`;
  if (2 * numerals.length >= texts.length) throw notNumeric(variable, ` ${otherwise}`);
  const distinct = new Set(texts).size;
  if (texts.length >= IDENTIFIER_ROWS && distinct === texts.length) {
    throw new InputError(
      "identifier",
      `column "${label}" has a different text in every row, as names and dates do, so it cannot be a factor. Leave it out of the formula.`,
    );
  }
  // Doses such as "10 mg" may well be levels, but not when most rows have their own.
  if (
    distinct > texts.length / 2 &&
    distinct > IDENTIFIER_ROWS &&
    texts.every((text) => /^[-+]?[\d.,]+\s*\D+$/.test(text))
  ) {
    throw new InputError(
      "not-numeric",
      `column "${label}" holds numbers with units, such as "${texts[0]}". Remove the units. ${otherwise}`,
    );
  }
  const message = `column "${label}" mixes words with numbers such as ${numerals[0]}, and is used as a factor. If it holds numbers, fix the words or pass them to --missing. ${otherwise}`;
  return numerals.length > 0 ? [{ code: "mixed-column", message }] : [];
}

/** A warning for levels that differ only in case or spacing, which are usually one level typed in two ways. */
export function similarLevelWarnings(label: string, levels: readonly string[]): Warning[] {
  const seen = new Map<string, string>();
  for (const level of levels) {
    const folded = level
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\s+|[.,;]$/g, "");
    const twin = seen.get(folded);
    if (twin !== undefined)
      return [
        {
          code: "similar-levels",
          message: `${label} has the levels "${twin}" and "${level}", which differ only in case, spacing or punctuation. They are kept apart.`,
        },
      ];
    seen.set(folded, level);
  }
  return [];
}
