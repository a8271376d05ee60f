import { ApiError } from "../../client/client.ts";
import type { FieldError } from "../../core/errors.ts";
import { readFraction, readWholes } from "../../core/text/lists.ts";
import { readDecimal } from "../../core/text/values.ts";

const LARGEST_INT = 2 ** 31 - 1;

/** "30,50,70" and "1.5,2.5" are lists. "1,500" and "2,5" could each be one number or two, so they stay whole. */
function splitAtPlainCommas(text: string): string[] {
  return /^-?\d+,\d+$|^-?[\d.]+(,\d{3})+(\.\d+)?$|^-?\d{1,3}(\.\d{3})+,\d+$/.test(text)
    ? [text]
    : text.split(",");
}

/** One field's problem, in the way that the server reports its own. */
export function refusal(path: string, message: string): ApiError {
  return new ApiError(message, { code: "BAD_USER_INPUT", fields: [{ path, message }] });
}

/** Reads a form's numbers, and reports those it cannot read in the way that the server reports its own. */
export class NumberReader {
  readonly #fields: FieldError[] = [];

  /** Null if blank. It may be a fraction, such as 1/3. */
  decimal(text: string, path: string): number | null {
    if (text.trim() === "") return null;
    const value = readFraction(text);
    if (Number.isFinite(value)) return value;
    this.refuse(path, `“${text.trim()}” is not a plain number. Write it like 1200 or 0.5.`);
    return null;
  }

  whole(text: string, path: string): number | null {
    const value = this.decimal(text, path);
    if (value === null) return null;
    if (!Number.isInteger(value)) this.refuse(path, "Must be a whole number.");
    else if (Math.abs(value) > LARGEST_INT) this.refuse(path, "Is too large.");
    return value;
  }

  list(text: string, path: string): number[] {
    const items = text
      .split(/[,;]?\s+|;|,$/)
      .filter(Boolean)
      .flatMap(splitAtPlainCommas);
    const values = items.map(readDecimal);
    if (values.every(Number.isFinite)) return values;
    this.refuse(path, "Must be plain numbers, written like 30, 50, 70, with a space after each comma.");
    return [];
  }

  wholes(text: string, path: string, example: string): number[] {
    const values = text.trim() === "" ? [] : readWholes(text);
    if (values === null) this.refuse(path, `Must be whole numbers, written like ${example}.`);
    else if (values.some((value) => value > LARGEST_INT)) this.refuse(path, "Is too large.");
    return values ?? [];
  }

  refuse(path: string, message: string): void {
    if (!this.#fields.some((field) => field.path === path)) this.#fields.push({ path, message });
  }

  throwIfAny(): void {
    if (this.#fields.length === 0) return;
    throw new ApiError("Some fields need another look.", { code: "BAD_USER_INPUT", fields: this.#fields });
  }
}
