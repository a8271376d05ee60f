import type { Mention, Wording } from "../../files/messages.ts";
import { SETTINGS, type Setting, type SettingName } from "../../files/settings.ts";
import { withoutApiNames } from "../text/words.ts";

/** What a page lets the user say about its file. */
export interface Controls {
  /** A column's uses are offered beside it. The other settings are folded away until a message advises one. */
  settings: readonly SettingName[];
  /** Those that are always in view. */
  main?: SettingName[];
  /** The trial's covariates or outcomes that a column may hold, by name and label. */
  targets?: [name: string, label: string][];
}

/** A page names a setting by the label of its control. */
export function pageWording({ settings, targets }: Controls): Wording {
  // An upload's page has a control for each of these two, though not among the settings.
  const offered = [...settings, ...(targets ? ["column", "tracked"] : [])];
  return {
    offers: (setting) => offered.includes(setting),
    mention: controlOf,
    typed: (text) => text,
    fromApi: withoutApiNames,
    and: ", and ",
  };
}

function controlOf({ setting, value, isAdvice }: Mention): string {
  const { label, isUse, choices, read }: Setting = SETTINGS[setting];
  if (isUse || setting === "tracked")
    return `${isAdvice ? "choose " : isUse ? "the use " : ""}“${label}”${value === undefined ? "" : ` for ${value}`}`;
  if (value === undefined) return `${isAdvice ? "set " : ""}“${label}”`;
  const shown = choices ? `“${choices[String(read(value))]}”` : value;
  return isAdvice ? `set “${label}” to ${shown}` : `${shown} under “${label}”`;
}
