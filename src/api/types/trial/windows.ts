import { type Windows, windowsOf } from "../../../core/trial/windows.ts";
import { objectType, optional, required } from "../../declare.ts";
import { TrialType } from "./trial.ts";

const SequenceRangeType = objectType<Windows["cutShort"][number]>(
  "SequenceRange",
  "Subjects who arrived one after another.",
).withFields({
  from: required("Int", "The first one's sequence number."),
  to: required("Int", "The last one's."),
});

const WindowsType = objectType<Windows>(
  "Windows",
  "Where the windows of one outcome stand. In a busy trial they end in batches, up to 2% of their length or 5 minutes late.",
).withFields({
  outcome: required("String", "The outcome's name."),
  completeCount: required("Int", "Subjects who were followed for the whole window. Only they are analysed."),
  openCount: required(
    "Int",
    "Subjects whose window is still open. The outcome is interim until there are none.",
  ),
  cutShortCount: required(
    "Int",
    "Subjects whose window was open while an arm was served, or when the trial was closed. They are never analysed.",
  ),
  through: required("Int", "Windows have ended up to this sequence number."),
  cutShort: required([SequenceRangeType], "Those up to `through` whose windows a served arm cut short."),
});

TrialType.withFields({
  windows: optional([WindowsType], "One for each outcome with `windowHours`. Null if none has.", (trial) => {
    const windows = windowsOf(trial);
    return windows.length > 0 ? windows : null;
  }),
});
