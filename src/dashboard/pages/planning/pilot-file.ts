import { pilotOfStudy } from "../../../planning/pilot.ts";
import type { PilotInput } from "../../../simulation/types.ts";
import { pilotFromTable, type Study } from "../../../tables/study.ts";
import type { Reading } from "../../files/csv-file.tsx";
import { readStudy } from "../../files/read-study.ts";
import type { PlanDraft } from "./draft.ts";

export interface PilotReading extends Reading {
  study: Study | null;
  pilot: PilotInput | null;
}

export function readPilot({ file, control, missing, notMissing }: PlanDraft): PilotReading | null {
  if (file === null) return null;
  const list = (text: string): string[] | undefined => (text.trim() ? [text] : undefined);
  const settings = {
    versus: control.trim() || undefined,
    missing: list(missing),
    notMissing: list(notMissing),
  };
  const reading = readStudy(file, settings, pilotFromTable);
  if (reading.study === null) return { ...reading, pilot: null };
  try {
    const { pilot, notes } = pilotOfStudy(reading.study);
    return { ...reading, pilot, notes: [...reading.notes, ...notes] };
  } catch (error) {
    return { ...reading, pilot: null, error };
  }
}
