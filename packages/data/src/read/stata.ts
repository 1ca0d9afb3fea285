// Stata's .dta formats 113 to 115 (Stata 8 to 12) and 117 to 119 (Stata 13 on), as `help dta` describes them.
import { InputError } from "@smalln/numerics";
import type { Table } from "../table.js";
import { buildTable, type Cell } from "./columns.js";
import type { ReadOptions } from "./options.js";
import { decodeLenient } from "./text.js";

/** Type codes of the newer formats. Smaller ones are the lengths of fixed strings. */
const [LONG_STRING, DOUBLE, FLOAT, LONG, INT, BYTE] = [32768, 65526, 65527, 65528, 65529, 65530];
const OLD_TYPES = new Map([
  [255, DOUBLE],
  [254, FLOAT],
  [253, LONG],
  [252, INT],
  [251, BYTE],
]);
/** Each numeric type's size, and its largest value; anything above is one of Stata's missing values. */
const NUMERIC = new Map([
  [DOUBLE, [8, 8.988e307]],
  [FLOAT, [4, 1.701e38]],
  [LONG, [4, 2147483620]],
  [INT, [2, 32740]],
  [BYTE, [1, 100]],
]);

class Cursor {
  at = 0;
  little = true;
  readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  take(length: number): number {
    if (this.at + length > this.bytes.length) throw new RangeError("past the end");
    this.at += length;
    return this.at - length;
  }

  unsigned(size: number): number {
    const from = this.take(size);
    let value = 0;
    for (let k = 0; k < size; k++) value = 256 * value + this.bytes[from + (this.little ? size - 1 - k : k)];
    return value;
  }

  text(length: number): string {
    const field = this.bytes.subarray(this.take(length), this.at);
    return decodeLenient(field.subarray(0, field.indexOf(0) >>> 0));
  }

  /** Steps over a tag if it comes next. */
  tag(text: string): boolean {
    const found = [...text].every((character, k) => this.bytes[this.at + k] === character.charCodeAt(0));
    if (found) this.at += text.length;
    return found;
  }

  number(type: number): number {
    const { view, little } = this;
    const [size, largest] = NUMERIC.get(type) ?? [];
    const at = this.take(size);
    const value =
      type === DOUBLE
        ? view.getFloat64(at, little)
        : type === FLOAT
          ? view.getFloat32(at, little)
          : type === LONG
            ? view.getInt32(at, little)
            : type === INT
              ? view.getInt16(at, little)
              : view.getInt8(at);
    if (!(value <= largest)) return Number.NaN;
    // A float is the decimal that was typed: the shortest that rounds to it.
    for (let digits = 6; type === FLOAT && digits < 9; digits++)
      if (Math.fround(Number(value.toPrecision(digits))) === value) return Number(value.toPrecision(digits));
    return value;
  }
}

interface Layout {
  readonly release: number;
  readonly rowCount: number;
  readonly types: number[];
  readonly names: string[];
  readonly formats: string[];
  readonly labelNames: string[];
  readonly dataAt: number;
  readonly stringsAt?: number;
  readonly labelsAt: number;
}

const sizeOf = (type: number) => NUMERIC.get(type)?.[0] ?? (type === LONG_STRING ? 8 : type);

function repeat<T>(file: Cursor, count: number, read: () => T): T[] {
  if (count > file.bytes.length) throw new RangeError("past the end");
  return Array.from({ length: count }, read);
}

function oldLayout(file: Cursor): Layout {
  const [release, order] = file.bytes;
  file.little = order === 2;
  file.take(4);
  const [count, rowCount] = [file.unsigned(2), file.unsigned(4)];
  file.take(81 + 18);
  const types = repeat(file, count, () => file.unsigned(1)).map((code) => OLD_TYPES.get(code) ?? code);
  const names = repeat(file, count, () => file.text(33));
  file.take(2 * (count + 1));
  const formats = repeat(file, count, () => file.text(release === 113 ? 12 : 49));
  const labelNames = repeat(file, count, () => file.text(33));
  file.take(81 * count);
  for (let kind = 1; kind !== 0; file.take(file.unsigned(4))) kind = file.unsigned(1);
  const labelsAt = file.at + rowCount * types.reduce((sum, type) => sum + sizeOf(type), 0);
  return { release, rowCount, types, names, formats, labelNames, dataAt: file.at, labelsAt };
}

function newLayout(file: Cursor): Layout {
  file.tag("<stata_dta><header><release>");
  const release = Number(file.text(3));
  if (!(release >= 117 && release <= 119))
    throw new InputError(
      "bad-dta",
      `Stata format ${release} is not read. Save the file with "saveold, version(14)", or as CSV.`,
    );
  file.tag("</release><byteorder>");
  file.little = file.text(3) === "LSF";
  file.tag("</byteorder><K>");
  const count = file.unsigned(release === 119 ? 4 : 2);
  file.tag("</K><N>");
  const rowCount = file.unsigned(release === 117 ? 4 : 8);
  file.tag("</N><label>");
  file.take(file.unsigned(release === 117 ? 1 : 2));
  file.tag("</label><timestamp>");
  file.take(file.unsigned(1));
  file.tag("</timestamp></header><map>");
  const map = repeat(file, 14, () => file.unsigned(8));
  const start = (section: number, tag: string) => map[section] + tag.length + 2;
  const fields = <T>(section: number, tag: string, read: () => T) => {
    file.at = start(section, tag);
    return repeat(file, count, read);
  };
  const nameLength = release === 117 ? 33 : 129;
  return {
    release,
    rowCount,
    types: fields(2, "variable_types", () => file.unsigned(2)),
    names: fields(3, "varnames", () => file.text(nameLength)),
    formats: fields(5, "formats", () => file.text(release === 117 ? 49 : 57)),
    labelNames: fields(6, "value_label_names", () => file.text(nameLength)),
    dataAt: start(9, "data"),
    stringsAt: start(10, "strls"),
    labelsAt: start(11, "value_labels"),
  };
}

function valueLabels(file: Cursor, { release, labelsAt }: Layout): Map<string, Map<number, string>> {
  const sets = new Map<string, Map<number, string>>();
  file.at = labelsAt;
  while (release >= 117 ? file.tag("<lbl>") : file.at < file.bytes.length) {
    file.take(4);
    const name = file.text(release >= 118 ? 129 : 33);
    file.take(3);
    const [count, length] = [file.unsigned(4), file.unsigned(4)];
    const offsets = repeat(file, count, () => file.unsigned(4));
    const values = repeat(file, count, () => file.unsigned(4) | 0);
    const texts = file.bytes.subarray(file.take(length), file.at);
    sets.set(
      name,
      new Map(
        values.map((value, k) => [
          value,
          decodeLenient(texts.subarray(offsets[k], texts.indexOf(0, offsets[k]) >>> 0)),
        ]),
      ),
    );
    file.tag("</lbl>");
  }
  return sets;
}

/** Long strings, keyed by the variable and the row that first held each. */
function longStrings(file: Cursor, { release, stringsAt }: Layout): Map<string, string> {
  const strings = new Map<string, string>();
  file.at = stringsAt ?? file.bytes.length;
  while (file.tag("GSO")) {
    const key = `${file.unsigned(4)} ${file.unsigned(release === 117 ? 4 : 8)}`;
    file.take(1);
    strings.set(key, file.text(file.unsigned(4)));
  }
  return strings;
}

/** Stata counts days, milliseconds, months and quarters from the start of 1960. */
function asDate(value: number, format: string): Cell {
  const unit = /^%-?t?([dcCmq])/.exec(format)?.[1];
  if (!unit || Number.isNaN(value)) return value;
  if (unit === "q") return `${1960 + Math.floor(value / 4)}Q${(value & 3) + 1}`;
  if (unit === "m") return new Date(Date.UTC(1960, value)).toISOString().slice(0, 7);
  return new Date(Date.UTC(1960, 0) + value * (unit === "d" ? 86_400_000 : 1));
}

function readColumns(file: Cursor, layout: Layout, codes?: boolean): Cell[][] {
  const { release, rowCount, types, formats, labelNames } = layout;
  const [labels, strings] = [valueLabels(file, layout), longStrings(file, layout)];
  const variableBytes = release === 117 ? 4 : release === 118 ? 2 : 3;
  const columns = types.map((): Cell[] => []);
  file.at = layout.dataAt;
  for (let i = 0; i < rowCount && types.some((type) => type > 0); i++) {
    types.forEach((type, j) => {
      if (NUMERIC.has(type)) columns[j].push(asDate(file.number(type), formats[j]));
      else
        columns[j].push(
          type === LONG_STRING
            ? strings.get(`${file.unsigned(variableBytes)} ${file.unsigned(8 - variableBytes)}`)
            : file.text(type),
        );
    });
  }
  // A variable is a factor when every value has a label. Otherwise its labels only annotate special codes.
  return columns.map((cells, j) => {
    const named = cells.map((cell) => (Number.isNaN(cell) ? null : labels.get(labelNames[j])?.get(Number(cell))));
    return codes || named.includes(undefined) ? cells : named;
  });
}

export function stataTable(bytes: Uint8Array, options: ReadOptions): Table {
  const file = new Cursor(bytes);
  try {
    const layout = bytes[0] === "<".charCodeAt(0) ? newLayout(file) : oldLayout(file);
    const columns = readColumns(file, layout, options.codes);
    const rows = (visit: (cells: Cell[]) => void) => {
      for (let i = 0; i < (columns[0]?.length ?? 0); i++) visit(columns.map((cells) => cells[i]));
    };
    return buildTable(
      layout.names.map((name) => ({ name })),
      rows,
      options,
    );
  } catch (error) {
    if (error instanceof RangeError)
      throw new InputError("bad-dta", "the Stata file is cut short or damaged. Save it again.");
    throw error;
  }
}
