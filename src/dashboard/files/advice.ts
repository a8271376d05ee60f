import { DESIGNS } from "../../core/designs/table.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { capitalized } from "../text/words.ts";
import { SETTINGS, type SettingName, USES, type Use } from "./settings.ts";

/** A quoted text of the user's, which is left alone, or a flag with the verb before it and any value after it. */
const FLAGS = /"(?:[^"\\\n]|\\.)*"|(?:\b(pass) )?--([a-z]+(?:-[a-z]+)*)( (?!or |in |and )(?=\S))?/gi;
const DESIGN_FLAG = /(Pass )?--design (bernoulli|bcrd|permuted-blocks)/g;

function optionOf(flag: string): string {
  return flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
}

/** The reader advises flags of the command line. This names the page's controls in their place. */
export function inPageTerms(message: string): string {
  const worded = message
    .replaceAll("Use correctResponse to change it.", "Correct that subject by hand, or leave the row out.")
    .replaceAll("with this externalId", "with this id")
    .replaceAll("with --column.", "under “Use”.")
    .replaceAll(" or --column.", ", or choose its column under “Use”.")
    .replace(DESIGN_FLAG, (_, verb: string | undefined, name: string) => {
      const { label } = DESIGNS[name.toUpperCase().replace("-", "_") as DesignKind];
      return `${verb ? "Choose " : ""}the design “${label}”`;
    });
  return worded.replace(FLAGS, (whole: string, verb?: string, flag = "", gap = "") => {
    const name = optionOf(flag);
    const isUse = Object.hasOwn(USES, name);
    if (!isUse && !Object.hasOwn(SETTINGS, name) && name !== "tracked") return whole;
    const label =
      name === "tracked" ? "Tracked events" : isUse ? USES[name as Use] : SETTINGS[name as SettingName].label;
    if (!verb) return `${isUse ? "the use " : ""}“${label}”${gap}`;
    const advice =
      isUse || name === "tracked" ? `choose “${label}”${gap && " for "}` : `set “${label}”${gap && " to "}`;
    return verb === "Pass" ? capitalized(advice) : advice;
  });
}

/** The options that the messages name. */
export function advisedOptions(messages: readonly string[]): string[] {
  return messages.flatMap((message) => [...message.matchAll(FLAGS)].map(([, , flag = ""]) => optionOf(flag)));
}
