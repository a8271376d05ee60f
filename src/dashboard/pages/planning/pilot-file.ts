import { pilotOfStudy } from "../../../planning/pilot.ts";
import type { PilotInput } from "../../../simulation/types.ts";
import { pilotFromTable, type Study } from "../../../tables/study.ts";
import type { Reading } from "../../files/read-file.ts";
import { readStudy } from "../../files/read-study.ts";
import type { ChosenFile } from "../../files/settings.ts";

export interface PilotReading extends Reading {
  study?: Study;
  pilot: PilotInput | null;
}

export function readPilot(file: ChosenFile): PilotReading {
  const reading = readStudy(file, pilotFromTable);
  if (!reading.study) return { ...reading, pilot: null };
  try {
    const { pilot, notes } = pilotOfStudy(reading.study);
    return { ...reading, pilot, notes: [...reading.notes, ...notes] };
  } catch (error) {
    return { ...reading, pilot: null, error };
  }
}
