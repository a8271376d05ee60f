import { LOCALE } from "../../core/text/numbers.ts";

/** Empty where there are no bounds. */
export function rangeText({ min, max }: { min: number | null; max: number | null }): string {
  return [min !== null && `from ${min}`, max !== null && `up to ${max}`].filter(Boolean).join(" ");
}

/** The parts that there are, on one line. */
export function dotted(parts: unknown[]): string {
  return parts.filter(Boolean).join(" · ");
}

export function moment(iso: string): string {
  return new Date(iso).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
}

export function day(iso: string): string {
  return new Date(iso).toLocaleDateString(LOCALE, { dateStyle: "medium" });
}

/** Cuts the middle, because long names tend to differ at their ends. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  if (characters.length <= length) return text;
  const tail = Math.floor((length - 1) / 2);
  return `${characters.slice(0, length - 1 - tail).join("")}…${characters.slice(-tail).join("")}`;
}

/** Shortens names that stand side by side. If two would read the same, the words that they share go first. */
export function shortenApart(names: readonly string[], length: number): string[] {
  const cut = names.map((name) => shorten(name, length));
  if (new Set(cut).size === cut.length) return cut;
  const words = names.map((name) => name.split(/[\s/=:]+/).filter(Boolean));
  const brief = names.map((name, at) => {
    const alike = words.filter(([first]) => first === words[at][0]);
    const own = words[at].filter((word) => !alike.every((other) => other.includes(word)));
    return cut[at] !== name && own.length > 0 ? shorten(own.join(" "), length) : cut[at];
  });
  return brief.map((name, at) =>
    brief.indexOf(name) === brief.lastIndexOf(name) ? name : `${at + 1}. ${shorten(name, length - 3)}`,
  );
}

/** Letters and digits only, so that a trial's name cannot set a folder, an extension or a direction. */
export function fileStem(trialName: string): string {
  const words = trialName.normalize("NFC").match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? ["trial"];
  return [...words.join("-").toLowerCase()].slice(0, 50).join("");
}

export function fileName(trialName: string, table: string): string {
  return `${fileStem(trialName)}-${table}.csv`;
}
