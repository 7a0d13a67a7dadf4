import { isUtf8 } from "node:buffer";
import { GustletError, messageOf } from "../model/errors.js";
import { show } from "./options.js";

/** Text as editors save it. Those of Windows and PowerShell write UTF-16, with a byte order mark. */
export function decodeText(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder("utf-16be").decode(bytes);
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : undefined;
}

export const UNREADABLE_TEXT = "is not text in UTF-8, UTF-16 or Windows' Western code page. Save it as UTF-8";

/** Without a mark, it shows by the NUL that is half of each ASCII character. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  if (bytes.length % 2 === 1 || (bytes[0] === 0) === (bytes[1] === 0)) return undefined;
  return new TextDecoder(bytes[0] === 0 ? "utf-16be" : "utf-16le").decode(bytes);
}

export function decodeAs(encoding: string, bytes: Uint8Array): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // Unless it streams, Node 20 reads windows-1252 as Latin-1, and loses "€" and the curly quotes.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Western words have a few accents. A whole word of them is of another script, and valid UTF-8 among them is a mix. */
function western(bytes: Uint8Array): string | undefined {
  const runs =
    Buffer.from(bytes)
      .toString("latin1")
      .match(/[\x80-\xff]+/g) ?? [];
  const isForeign = (run: string): boolean => /[\xc0-\xff]{4}/.test(run) || isUtf8(Buffer.from(run, "latin1"));
  const text = decodeAs("windows-1252", bytes);
  return runs.some(isForeign) || /[\x80-\x9f]/.test(text) ? undefined : text;
}

/** A file that a person saved, with "\n" for every line end. Undefined if its encoding cannot be told. */
export function decodeFile(bytes: Uint8Array): { text: string; isCodePage: boolean } | undefined {
  const unicode = unmarkedUtf16(bytes) ?? decodeText(bytes);
  const text = unicode ?? western(bytes);
  if (text === undefined || text.includes("\0")) return undefined;
  return { text: text.replace(/\r\n?/g, "\n"), isCodePage: unicode === undefined };
}

/** Whether a number that was written like this would come out as another. A fraction is expected to be rounded. */
export function losesDigits(literal: string): boolean {
  const number = Number(literal);
  if (!Number.isFinite(number)) return true;
  if (Number.isSafeInteger(number) || !/^[+-]?\d+$/.test(literal)) return false;
  return BigInt(number) !== BigInt(literal) && String(number) !== literal;
}

export function describeLoss(literal: string): string {
  return `The number ${show(literal).replaceAll('"', "")} would be read as ${Number(literal)}. Put it in quotes.`;
}

/** The numbers in valid JSON. Escapes go first, since one pattern for a whole string overflows the stack on a long one. */
function numbersIn(json: string): string[] {
  return (
    json
      .replace(/\\./g, "")
      .replace(/"[^"]*"/g, "")
      .match(/-?\d[\d.eE+-]*/g) ?? []
  );
}

/** Reads JSON that a person or another language wrote. `what` starts each error. */
export function parseJsonText(what: string, text: string): unknown {
  if (text.trim() === "") throw new GustletError(`${what} is empty. Write {} if that is meant.`);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new GustletError(
      `${what} is not JSON (${messageOf(error)}). Use double quotes, and no comments, trailing commas or NaN.`,
    );
  }
  const changed = numbersIn(text).find(losesDigits);
  if (changed === undefined) return value;
  throw new GustletError(`${what} cannot be kept as it is. ${describeLoss(changed)}`);
}
