import { counted } from "../../../core/text/numbers.ts";
import { type Html, html, named, section, table } from "../html.ts";
import type { TrialRecord, Unblinding } from "../trial-record.ts";
import { dateOf } from "./changes.ts";

export function unblindingsSection({ unblindings }: TrialRecord): Html {
  const reads = new Map<string, { first: Unblinding; last: Unblinding }>();
  for (const read of unblindings.filter(({ status }) => status !== "CLOSED")) {
    const name = `${read.keyId} ${read.what}`;
    reads.set(name, { first: reads.get(name)?.first ?? read, last: read });
  }
  const when = ({ at, subjectCount }: Unblinding): string =>
    `${dateOf(at)}, at ${counted(subjectCount, "subject")}`;
  return section(
    "Who saw arms or results",
    reads.size === 0
      ? html`<p>No read of arms or results is on record from before the trial was closed.</p>`
      : table({
          caption: "Reads before the trial was closed, up to the making of this report. Dates are in UTC.",
          header: ["Who", "What", "First", "Last"],
          rows: [...reads.values()].map(({ first, last }) => [
            named(first.by),
            first.what,
            when(first),
            when(last),
          ]),
          prose: true,
        }),
    html`<p class="note">The service notes one read of each kind an hour for each key or person. It does not note the arm
that enrolling an id gives, reads of the database itself or while it takes no writes, or reads through release 0.2.0 or earlier.</p>`,
  );
}
