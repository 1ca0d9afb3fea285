/** The mark before a number's fraction. The other one, a space or an apostrophe may then group its thousands. */
export type Decimal = "point" | "comma";

function numeralPattern(mark: string, grouping: string): RegExp {
  const whole = `\\d+|[1-9]\\d{0,2}([${grouping} '\u2019\u00a0\u202f\u2009])\\d{3}(?:\\1\\d{3})*`;
  return new RegExp(`^[-+\u2212]?(?:(?:${whole})(?:${mark}\\d*)?|${mark}\\d+)(?:[eE][-+]?\\d+)?$`);
}

const PATTERNS = { point: numeralPattern("\\.", ","), comma: numeralPattern(",", ".") };
const INFINITE = /^[-+]?inf(?:inity)?$/i;
export const PLAIN_NUMERAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$/;

/** The number that a cell spells, or NaN. */
export function readNumeral(text: string, decimal: Decimal): number {
  if (!PATTERNS[decimal].test(text)) return INFINITE.test(text) ? (text[0] === "-" ? -Infinity : Infinity) : Number.NaN;
  const digits = text.replace("\u2212", "-").replace(decimal === "point" ? /[^-+\d.eE]/g : /[^-+\d,eE]/g, "");
  return Number(digits.replace(",", "."));
}

/** Whether a cell is a number under either decimal mark. */
export function isNumeral(text: string): boolean {
  return PATTERNS.point.test(text) || PATTERNS.comma.test(text) || INFINITE.test(text);
}

/** A number dressed as money, a percentage, a detection limit or an accountant's negative. */
export function isDecoratedNumeral(text: string): boolean {
  const bare = text.replace(/[\p{Sc}%()<>]/gu, "").trim();
  return bare !== text && isNumeral(bare);
}
