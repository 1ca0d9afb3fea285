import { InputError, type Warning } from "@smalln/numerics";

/** Windows-1252's characters at 0x80 to 0x9F, which Node 20's decoder leaves as control codes. */
const WINDOWS_EXTRAS = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";
/** How many bytes are looked at to tell UTF-16 from 8-bit text. */
const SAMPLE_BYTES = 4000;

function markedEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  // Without a mark, UTF-16 shows as a zero in every other byte.
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zeros = (parity: number) => sample.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  return zeros(1) > sample.length / 4 ? "utf-16le" : zeros(0) > sample.length / 4 ? "utf-16be" : undefined;
}

function decodeAs(bytes: Uint8Array, encoding: string): string | undefined {
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch {
    throw new InputError(
      "bad-option",
      `--encoding "${encoding}" is not known. Try utf-8, windows-1252, windows-1250 or shift_jis.`,
    );
  }
  try {
    const text = decoder.decode(bytes);
    return decoder.encoding === "windows-1252"
      ? text.replace(/[\x80-\x9f]/g, (code) => WINDOWS_EXTRAS[code.charCodeAt(0) - 0x80])
      : text;
  } catch {
    return undefined;
  }
}

/** UTF-8 where that is valid, else Windows-1252. For the short strings inside binary files. */
export function decodeLenient(bytes: Uint8Array): string {
  return decodeAs(bytes, "utf-8") ?? decodeAs(bytes, "windows-1252") ?? "";
}

/** Line ends as "\n", without a byte-order mark or DOS's end-of-file character. */
export function tidyText(text: string): string {
  const body = text.replace(/^\ufeff+/, "").replace(/\r\r?\n?/g, "\n");
  return body.endsWith("\x1a") ? body.slice(0, -1) : body;
}

/**
 * The text of a file in UTF-8, UTF-16 or Windows-1252, with any line ends as "\n".
 * @example decodeText(await readFile("model.mod")).text
 */
export function decodeText(bytes: Uint8Array, encoding?: string): { text: string; warnings: Warning[] } {
  const stated = markedEncoding(bytes) ?? encoding;
  const first = decodeAs(bytes, stated ?? "utf-8");
  const text = first ?? (stated ? undefined : decodeAs(bytes, "windows-1252"));
  if (text === undefined || text.includes("\0")) {
    throw new InputError(
      "bad-encoding",
      `the file is not ${stated ?? "plain"} text. Save it as CSV in UTF-8, or name its encoding with --encoding.`,
    );
  }
  const message = "the file is not UTF-8, so it was read as Windows-1252. If accents look wrong, pass --encoding.";
  return { text: tidyText(text), warnings: first === undefined ? [{ code: "encoding-guessed", message }] : [] };
}
