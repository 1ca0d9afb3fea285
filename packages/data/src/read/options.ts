import type { Decimal } from "../numerals.js";

/** How to read a file. Everything is detected unless it is given. */
export interface ReadOptions {
  /** Further cell contents that mean "missing". */
  readonly missing?: readonly string[];
  /** One character, or "tab" or "space". */
  readonly delimiter?: string;
  readonly decimal?: Decimal;
  /** Any label that `TextDecoder` knows. */
  readonly encoding?: string;
  /** How many lines stand above the header. */
  readonly skip?: number;
  /** Whether the first row names the columns. Without one they are V1, V2, ... */
  readonly header?: "yes" | "no";
  /** A workbook's sheet, by name or by position from 1. */
  readonly sheet?: string;
  /** Read a Stata file's labelled values as their numbers. */
  readonly codes?: boolean;
}
