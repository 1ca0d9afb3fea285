import { InputError, type TextFile } from "@smalln/core";
import { type SparseMatrix, sparseMatrix } from "@smalln/linalg";

interface Line {
  readonly number: number;
  readonly cells: readonly string[];
}

interface Link {
  readonly line: number;
  readonly from: string;
  readonly to: string;
  readonly weight: string;
}

const isNumber = (cell: string) => cell !== "" && Number.isFinite(Number(cell));

function linesOf(text: string): Line[] {
  const separator = [";", "\t", ","].find((mark) => text.includes(mark)) ?? /\s+/;
  const clean = (cell: string) =>
    cell
      .trim()
      .replace(/^"(.*)"$/, "$1")
      .replace(/^(\d+),(\d+)$/, "$1.$2");
  return text
    .split(/\r\n?|\n/)
    .map((line, k) => ({ number: k + 1, cells: line.trim().split(separator).map(clean) }))
    .filter(({ cells }) => cells.some(Boolean) && !cells[0].startsWith("#"));
}

class Reader {
  private readonly lines: Line[];

  constructor(
    private readonly file: TextFile,
    private readonly size: number,
    private readonly ids?: readonly string[],
  ) {
    this.lines = linesOf(file.text);
  }

  private refuse(reason: string, line?: number): InputError {
    return new InputError("bad-weights", `${this.file.name}${line === undefined ? "" : `, line ${line}`}: ${reason}`);
  }

  private requireSize(stated: number): void {
    if (stated !== this.size) throw this.refuse(`it describes ${stated} units, but the data have ${this.size} rows.`);
  }

  /** After the header, each unit has its name and its number of neighbours, and then their names. */
  private galLinks(): Link[] {
    const words = this.lines.slice(1).flatMap(({ number, cells }) => cells.map((word) => ({ number, word })));
    const links: Link[] = [];
    for (let at = 0; at < words.length; ) {
      const { word: from, number } = words[at];
      const count = Number(words[at + 1]?.word);
      if (!Number.isInteger(count) || count < 0 || at + 2 + count > words.length)
        throw this.refuse(`unit ${from} needs its number of neighbours, and then that many names.`, number);
      for (const { word: to, number: line } of words.slice(at + 2, at + 2 + count))
        links.push({ line, from, to, weight: "1" });
      at += 2 + count;
    }
    return links;
  }

  private listedLinks(lines: readonly Line[]): Link[] {
    // R's write.csv puts the row numbers first, under an empty heading.
    const skip = this.lines[0].cells[0] === "" ? 1 : 0;
    return lines.map(({ number, cells }) => {
      const [from, to, weight = "1", extra] = cells.slice(skip);
      if (to === undefined || extra !== undefined) {
        throw this.refuse(
          `there are ${cells.length} cells. An edge list has from, to and perhaps a weight; a matrix has ${this.size} rows of ${this.size}, one for each row of the data.`,
          number,
        );
      }
      return { line: number, from, to, weight };
    });
  }

  private weightOf(text: string, line: number, same: boolean): number {
    if (!isNumber(text) || Number(text) < 0)
      throw this.refuse(`the weight "${text}" is not a number of 0 or more.`, line);
    if (same && Number(text) !== 0)
      throw this.refuse("a unit is its own neighbour. The diagonal of the weights must be zero.", line);
    return Number(text);
  }

  private fromLinks(links: readonly Link[]): SparseMatrix {
    const names = links.flatMap(({ from, to }) => [from, to]);
    const base = names.includes("0") && !names.includes(String(this.size)) ? 0 : 1;
    const rowOf = new Map(
      (this.ids ?? Array.from({ length: this.size }, (_, i) => String(i + base))).map((id, i) => [id, i]),
    );
    const rows = Array.from({ length: this.size }, () => new Map<number, number>());
    for (const { line, from, to, weight } of links) {
      const [i, j] = [from, to].map((id) => {
        const row = rowOf.get(id) ?? (isNumber(id) ? rowOf.get(String(Number(id))) : undefined);
        if (row !== undefined) return row;
        throw this.refuse(
          this.ids
            ? `no row has the id "${id}".`
            : `"${id}" is not a row number from 1 to ${this.size}. If units have their own names, give that column with --id.`,
          line,
        );
      });
      const value = this.weightOf(weight, line, i === j);
      if ((rows[i].get(j) ?? value) !== value)
        throw this.refuse(`the link from ${from} to ${to} is listed twice, with different weights.`, line);
      rows[i].set(j, value);
    }
    return sparseMatrix(this.size, (i) => rows[i]);
  }

  /** A matrix may have a line of names above it and a column of names before it. */
  private fromMatrix(): SparseMatrix {
    const { lines, size, ids } = this;
    const body = lines.slice(-size);
    const names = lines.length > size ? lines[0].cells.slice(-size) : undefined;
    if (ids && names?.some((name, j) => name !== ids[j]) && names.every((name) => ids.includes(name)))
      throw this.refuse("its units are in another order than the rows of the data. Sort them alike.");
    return sparseMatrix(size, (i) => {
      const { number, cells } = body[i];
      if (cells.length !== body[0].cells.length)
        throw this.refuse(`there are ${cells.length} cells, where the first row has ${body[0].cells.length}.`, number);
      return cells.slice(-size).map((text, j) => [j, this.weightOf(text, number, i === j)] as const);
    });
  }

  read(): SparseMatrix {
    const { lines, size, file } = this;
    if (lines.length === 0) throw this.refuse("the file is empty.");
    const [first, second] = lines.map(({ cells }) => cells);
    const last = lines[lines.length - 1].cells;
    if (
      last.length > 3 &&
      [size, size + 1].includes(lines.length) &&
      [size, size + 1].includes(last.length) &&
      !/\.gal$/i.test(file.name)
    )
      return this.fromMatrix();
    // GAL and GWT files start with the number of units, alone or as "0 n layer key".
    const stated =
      first.length === 1
        ? first[0]
        : first[0] === "0" && (first.length === 4 || /\.(gal|gwt)$/i.test(file.name))
          ? first[1]
          : undefined;
    if (stated !== undefined && isNumber(stated) && !(first.length === 4 && first.every(isNumber))) {
      this.requireSize(Number(stated));
      return this.fromLinks(second?.length === 3 ? this.listedLinks(lines.slice(1)) : this.galLinks());
    }
    const named = first.every((cell) => !isNumber(cell) && !this.ids?.includes(cell));
    return this.fromLinks(this.listedLinks(lines.slice(named ? 1 : 0)));
  }
}

/** Reads an edge list, a GAL or GWT file, or a matrix. Units are row numbers, or the values in `ids`. */
export function readWeights(file: TextFile, size: number, ids?: readonly string[]): SparseMatrix {
  return new Reader(file, size, ids).read();
}
