import type { Warning } from "@smalln/numerics";
import type { Column, Table } from "./table.js";

/** Each row's time, counted in months, days or the column's own unit. NaN where it is missing. */
interface Clock {
  readonly name: string;
  readonly times: readonly number[];
  readonly inDays?: boolean;
  /** How many of its units make a year, when that is known and whole. */
  readonly perYear?: number;
  label(row: number): string;
}

const TIME_NAME = /^(?:t|time|date|year|yr|period|quarter|month|week|day)$/i;
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAY = 86_400_000;
/** A weekend with a holiday on each side: the longest gap that a series of trading days has as a matter of course. */
const LONGEST_CLOSURE = 5;

const monthNamed = (name: string) => MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1 || Number.NaN;
const dayOf = (year: number, month: number, day: number) =>
  month >= 1 && month <= 12 && day <= 31
    ? Date.UTC(year < 100 ? year + (year < 50 ? 2000 : 1900) : year, month - 1, day) / DAY
    : Number.NaN;

/** Each spelling of a date, with the day that its parts give. */
const SPELLINGS: readonly [RegExp, (...parts: string[]) => number][] = [
  [
    /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ](\d\d):(\d\d)(?::([\d.]+))?.*)?$/,
    (y, m, d, h = "0", min = "0", s = "0") => dayOf(+y, +m, +d) + (+h + (+min + +s / 60) / 60) / 24,
  ],
  [/^(\d{4})[-/ :]?Q([1-4])$/i, (y, q) => dayOf(+y, 3 * +q - 2, 1)],
  [/^Q([1-4])[-/ ]?(\d{4})$/i, (q, y) => dayOf(+y, 3 * +q - 2, 1)],
  [/^(\d{4})[-/M](\d\d?)$/i, (y, m) => dayOf(+y, +m, 1)],
  [/^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)$/, (d, m, y) => dayOf(+y, +m, +d)],
  [/^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)$/, (m, d, y) => dayOf(+y, +m, +d)],
  [/^(?:(\d\d?)[- ]?)?([a-z]{3,9})[- ]?(\d{4}|\d\d)$/i, (d = "1", m, y) => dayOf(+y, monthNamed(m), +d)],
  [/^([a-z]{3,9}) (\d\d?), (\d{4})$/i, (m, d, y) => dayOf(+y, monthNamed(m), +d)],
];

/** Dates a month or more apart are counted in months, whose lengths in days differ. */
function calendarClock(name: string, days: readonly number[], label: Clock["label"]): Clock {
  const monthly = days.every((day, i) => i === 0 || day === days[i - 1] || !(Math.abs(day - days[i - 1]) < 25));
  const months = days.map((day) => new Date(day * DAY)).map((date) => 12 * date.getUTCFullYear() + date.getUTCMonth());
  const fourWeekly = months.some((month, i) => i > 0 && month === months[i - 1] && days[i] !== days[i - 1]);
  return monthly && !fourWeekly
    ? { name, times: months, perYear: 12, label }
    : { name, times: days, inDays: true, label };
}

/** Every reading of a text column as dates: 01/02/2024 has two. */
function datesOf(column: Column): Clock[] {
  if (column.kind !== "text" || column.values.every((text) => text === null)) return [];
  return SPELLINGS.flatMap(([pattern, toDay]) => {
    const days: number[] = [];
    for (const text of column.values) {
      const parts = text === null ? undefined : pattern.exec(text);
      days.push(parts ? toDay(...parts.slice(1)) : Number.NaN);
      if (text !== null && Number.isNaN(days[days.length - 1])) return [];
    }
    return calendarClock(column.name, days, (row) => column.values[row] ?? "");
  });
}

function numericClock(columns: readonly Column[]): Clock[] {
  const named = (pattern: RegExp) => columns.find((column) => pattern.test(column.name));
  const [year, part] = [named(/^(?:year|yr)$/i), named(/^(?:month|quarter|qtr)$/i)];
  if (year?.kind === "numeric" && part) {
    const perYear = /^m/i.test(part.name) ? 12 : 4;
    const within = (value: string | number | null) =>
      typeof value === "string" ? monthNamed(value) || Number(value.replace(/^Q/i, "")) : (value ?? Number.NaN);
    const times = Array.from(year.values, (value, row) => perYear * value + within(part.values[row]));
    return [
      {
        name: `${year.name}" and "${part.name}`,
        times,
        perYear,
        label: (row) => `${year.values[row]} ${part.values[row]}`,
      },
    ];
  }
  // A column called "time" or "period" further along may as well be a measurement.
  const time = year ?? (TIME_NAME.test(columns[0].name) ? columns[0] : undefined);
  if (time?.kind !== "numeric") return [];
  const label = (row: number) => String(time.values[row]);
  const packed = time.values.every((value) => /^(?:1[89]|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?$/.test(String(value)));
  const days = (text: string) => dayOf(+text.slice(0, 4), +text.slice(4, 6), +text.slice(6) || 1);
  return [
    packed
      ? calendarClock(
          time.name,
          Array.from(time.values, (_, row) => days(label(row))),
          label,
        )
      : { name: time.name, times: Array.from(time.values), perYear: year && 1, label },
  ];
}

/** The steps from row to row, and the median size of those that move. */
function stepsOf(times: readonly number[]): { steps: number[]; usual: number } {
  const steps = times.slice(1).map((time, i) => time - times[i]);
  const sizes = Float64Array.from(
    steps.filter((step) => Math.abs(step) > 0),
    Math.abs,
  ).sort();
  return { steps, usual: sizes[(sizes.length - 1) >> 1] };
}

function faultsOf({ name, times, inDays, label }: Clock): { count: number; warnings: Warning[] } {
  const { steps, usual } = stepsOf(times);
  // Day 0 was a Thursday.
  const tradingDays = inDays && usual === 1 && times.every((day) => ![2, 3].includes(((day % 7) + 7) % 7));
  const kinds = [
    [
      "time-backwards",
      "runs backwards",
      "Rows are taken in the order given, so sort them oldest first",
      (step: number) => step < 0,
    ],
    ["time-repeats", "repeats", "Each row is taken as a new period", (step: number) => step === 0],
    [
      "time-skips",
      "skips",
      "Rows are taken as evenly spaced; add the absent periods as rows with empty values",
      (step: number) => Math.abs(step) > (tradingDays ? LONGEST_CLOSURE : 1.5 * usual),
    ],
  ] as const;
  const found = kinds.map(([code, verb, advice, holds]) => {
    const [count, at] = [steps.filter(holds).length, steps.findIndex(holds)];
    const message = `the time in "${name}" ${verb} at row ${at + 2} (${label(at)}, then ${label(at + 1)})${count > 1 ? ` and at ${count - 1} more` : ""}. ${advice}.`;
    return { count, warning: { code, message } };
  });
  return {
    count: found.reduce((sum, { count }) => sum + count, 0),
    warnings: found.filter(({ count }) => count > 0).map(({ warning }) => warning),
  };
}

function clockOf({ columns, rowCount }: Table): Clock | undefined {
  if (rowCount < 3) return undefined;
  const clocks = columns.map(datesOf).find((readings) => readings.length > 0) ?? numericClock(columns);
  // Of two readings of the same dates, the one with fewer faults is the one that was meant.
  return clocks.sort((a, b) => faultsOf(a).count - faultsOf(b).count)[0];
}

/** Warnings for a time series whose date column, if it has one, runs backwards, repeats or skips. */
export function timeOrderWarnings(table: Table): Warning[] {
  const clock = clockOf(table);
  return clock ? faultsOf(clock).warnings : [];
}

/**
 * How many rows make a year, when the table's dates are a month or more apart and say so.
 * @example periodsPerYear(parseCsv("date,x\n2020Q1,1\n2020Q2,2\n2020Q3,3")) // 4
 */
export function periodsPerYear(table: Table): number | undefined {
  const clock = clockOf(table);
  if (!clock?.perYear) return undefined;
  // A year that only repeats, with no month or quarter beside it, does not say how it is divided.
  const { steps, usual } = stepsOf(clock.times);
  return usual > 0 && !steps.includes(0) ? Math.round(clock.perYear / usual) : undefined;
}
