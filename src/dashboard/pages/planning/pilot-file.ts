import type { PilotInput } from "../../../core/planning/simulation/types.ts";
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
  const reading = readStudy(file, pilotFromTable);
  if (!reading.study) return { ...reading, pilot: null };
  try {
    const { pilot, notes } = pilotOfStudy(reading.study);
    return { ...reading, pilot, notes: [...reading.notes, ...notes] };
  } catch (error) {
    return { ...reading, pilot: null, error };
  }
}
