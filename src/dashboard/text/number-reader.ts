import { ApiError } from "../../client/client.ts";
import { readDecimal } from "../../design/parse-value.ts";
import type { FieldError } from "../../errors.ts";

const LARGEST_INT = 2 ** 31 - 1;

/** Reads a form's numbers, and reports those it cannot read in the way that the server reports its own. */
export class NumberReader {
  readonly #fields: FieldError[] = [];

  /** Null if blank. */
  decimal(text: string, path: string): number | null {
    if (text.trim() === "") return null;
    const value = readDecimal(text);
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

  /** A comma separates only before a space: "1,500" could be one number or two. */
  list(text: string, path: string, example = "30, 50, 70"): number[] {
    const items = text.split(/[,;]?\s+|;|,$/).filter(Boolean);
    const values = items.map(readDecimal);
    if (values.every(Number.isFinite)) return values;
    this.refuse(path, `Must be plain numbers, written like ${example}.`);
    return [];
  }

  wholes(text: string, path: string, example: string): number[] {
    const values = this.list(text, path, example);
    if (!values.every(Number.isInteger)) this.refuse(path, `Must be whole numbers, written like ${example}.`);
    else if (values.some((value) => Math.abs(value) > LARGEST_INT)) this.refuse(path, "Is too large.");
    return values;
  }

  refuse(path: string, message: string): void {
    if (!this.#fields.some((field) => field.path === path)) this.#fields.push({ path, message });
  }

  throwIfAny(): void {
    if (this.#fields.length === 0) return;
    throw new ApiError("Some fields need another look.", { code: "BAD_USER_INPUT", fields: this.#fields });
  }
}
