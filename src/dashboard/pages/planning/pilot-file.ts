import type { PilotInput } from "../../../core/planning/simulation/types.ts";
import { quote } from "../../../core/text/names.ts";
import { holdsDates } from "../../../files/cells/dates.ts";
import { pilotOfStudy } from "../../../files/study/pilot.ts";
import { pilotFromTable } from "../../../files/study/read.ts";
import type { Study } from "../../../files/study/study.ts";
import type { ChosenFile, Reading } from "../../files/read-file.ts";
import { readStudy } from "../../files/read-study.ts";

export interface PilotReading extends Reading {
  study?: Study;
  pilot: PilotInput | null;
}

export function readPilot(file: ChosenFile): PilotReading {
  const reading = readStudy(file, (table, options) => {
    // A pilot's dates will not come again, so they would make a covariate that no participant can give.
    const dates = table.columns
      .filter((column) => !file.uses.has(column.name) && holdsDates(column))
      .map(({ name }) => name);
    if (dates.length === 0) return pilotFromTable(table, options);
    const study = pilotFromTable(table, { ...options, ignore: [...(options.ignore ?? []), ...dates] });
    const notes = dates.map((name) => `Column ${quote(name)} is not used: it holds dates.`);
    return { ...study, notes: [...study.notes, ...notes] };
  });
  if (!reading.study) return { ...reading, pilot: null };
  try {
    const { pilot, notes } = pilotOfStudy(reading.study);
    return { ...reading, pilot, notes: [...reading.notes, ...notes] };
  } catch (error) {
    return { ...reading, pilot: null, error };
  }
}
