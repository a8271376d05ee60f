import { quote } from "../../core/text/names.ts";
import { counted } from "../../core/text/numbers.ts";
import { isErasedId } from "../../core/trial/ids.ts";
import {
  FileProblems,
  fromApi,
  joined,
  pass,
  quoteAll,
  refusal,
  say,
  setting,
} from "../../files/messages.ts";
import { GROUPS, SETTINGS } from "../../files/settings.ts";
import type { Table } from "../../files/table/table.ts";
import { type EventInput, readEventRows } from "../../files/upload/events.ts";
import type { Row } from "../../files/upload/parts.ts";
import { type ResponseInput, readResponseRows } from "../../files/upload/subject-rows.ts";
import { OUTCOME, readTrial } from "../client.ts";
import { graphql } from "../graphql.ts";
import { checkAll, problemOf, type RemoteTrial, type Send, storeAll, type UploadOptions } from "./batches.ts";
import { findLookalikes } from "./enroll-file.ts";

/** The optional counts are left out where they are 0. */
export interface ImportedFile {
  /** A row counts once for each outcome that it holds. If tracked, they are events. */
  responseCount: number;
  /** Null after a dry run. */
  newCount: number | null;
  /** After a dry run, those that would be new. */
  pendingCount?: number;
  /** Rows skipped because they hold no response. */
  blankCount: number;
  /** Events from before the subject's enrollment, or outside its window. */
  uncountedCount?: number;
  /** Those of them that happened after the window. */
  lateCount?: number;
  /** Those for which the trial keeps another value: a correction, or an event's first. */
  overruledCount?: number;
}

interface Receipt {
  known: boolean;
  counted: boolean;
  afterWindow?: boolean;
  valueDiffers: boolean;
}

const OUTCOMES = graphql("query ($trialId: ID!) { trial(id: $trialId) { outcomes { ...outcome } } }", [
  OUTCOME,
]);
const RECORD = graphql(`mutation ($trialId: ID!, $responses: [ResponseInput!]!, $dryRun: Boolean) {
  recordResponses(trialId: $trialId, responses: $responses, dryRun: $dryRun) { known counted valueDiffers }
}`);
const TRACK = graphql(`mutation ($trialId: ID!, $events: [TrackedEventInput!]!, $dryRun: Boolean) {
  trackEvents(trialId: $trialId, events: $events, dryRun: $dryRun) { known counted afterWindow valueDiffers }
}`);

/** The server's words for a row. A refusal has one code for all of its rows, so only these tell them apart. */
const [CORRECTED, UNKNOWN] = [/was corrected/, /^No subject/];
const ADVICE = {
  zone: say`It names no time zone: ${pass("timeZone", "UTC")}, or another such as America/New_York.`,
  time: say`It has no time of day: for events on the day of enrollment, ${pass("sameDay", "count")} or skip.`,
};

/** Records the file's responses or events, and only once all of them are known to be acceptable. */
export async function importFile(
  remote: RemoteTrial,
  parsed: Table,
  options: UploadOptions,
): Promise<ImportedFile> {
  const table = parsed.under(options);
  const { client, trialId } = remote;
  const { outcomes } = await readTrial(client, OUTCOMES, { trialId });
  if (options.tracked) {
    const send: Send<EventInput, Receipt> = async (events, dryRun) =>
      (await client.request(TRACK, { trialId, events, dryRun })).trackEvents;
    return record(remote, table, options, readEventRows(table, outcomes), send);
  }
  const stray = GROUPS.events.find((option) => option !== "ignoreTimes" && options[option] !== undefined);
  if (stray) throw refusal`${setting(stray)} goes with ${setting("tracked")}.`;
  const send: Send<ResponseInput, Receipt> = async (responses, dryRun) =>
    (await client.request(RECORD, { trialId, responses, dryRun })).recordResponses;
  return record(remote, table, options, readResponseRows(table, outcomes), send);
}

/** Such as "3 new, 2 already recorded". */
export function describeCounts(file: ImportedFile, format: (count: number) => string): string {
  const { uncountedCount = 0, lateCount = 0, overruledCount = 0 } = file;
  const earlyCount = uncountedCount - lateCount;
  const fresh = file.newCount ?? file.pendingCount ?? 0;
  return [
    `${format(fresh)} new`,
    `${format(file.responseCount - fresh - uncountedCount - overruledCount)} already recorded`,
    ...(earlyCount > 0 ? [`${format(earlyCount)} from before enrollment and not counted`] : []),
    ...(lateCount > 0 ? [`${format(lateCount)} from after the window and not counted`] : []),
    ...(overruledCount > 0 ? [`${format(overruledCount)} left as the trial has them`] : []),
  ].join(", ");
}

/** A row whose value was corrected in the trial has no receipt. Any other refusal stops the file. */
async function check<Input extends Row["input"]>(
  remote: RemoteTrial,
  items: Row<Input>[],
  send: Send<Input, Receipt>,
): Promise<Map<Row<Input>, Receipt>> {
  const refused = new Map<Row, string>();
  const refuse = (item: Row, message: string) => CORRECTED.test(message) || refused.set(item, message);
  const checked = await checkAll(items, send, refuse, remote);
  const unknown = [...refused.keys()].filter((item) => UNKNOWN.test(refused.get(item) as string));
  for (const [at, known] of (await findLookalikes(remote, unknown)).entries()) {
    if (known === null) continue;
    const hint = isErasedId(known) ? "It may be somebody who was erased." : `Did you mean ${quote(known)}?`;
    refused.set(unknown[at], `${refused.get(unknown[at])} ${hint}`);
  }
  const problems = new FileProblems();
  for (const [item, message] of refused) problems.add(problemOf(item, fromApi(message)));
  problems.throwIfAny();
  return checked;
}

/**
 * A time without a zone, or a date without a time, stands for a span. Each such event is checked again at the span's
 * ends, and the file is refused only if that changes whether it counts.
 */
async function settleTimes<Input>(
  remote: RemoteTrial,
  table: Table,
  checked: Map<Row<Input>, Receipt>,
  send: Send<Input, Receipt>,
): Promise<void> {
  const ends = [...checked].flatMap(([{ row, input, time }, receipt]) => {
    if (!time?.lacks.length || receipt.known) return [];
    return [time.earliest, time.latest].map((occurredAt) => ({
      row,
      time,
      receipt,
      input: { ...input, occurredAt },
    }));
  });
  if (ends.length === 0) return;
  const others = await checkAll(ends, send, () => {}, remote);
  // An end that is refused would have been counted.
  const differing = ends.filter((end) => {
    const { counted = true, afterWindow = false } = others.get(end) ?? {};
    return counted !== end.receipt.counted || afterWindow !== end.receipt.afterWindow;
  });
  const open = [...new Map(differing.map((end) => [end.receipt, end])).values()];
  if (open.length === 0) return;
  const [column] = [...table.readAs].find(([, use]) => use === SETTINGS.at.label) ?? [];
  const advice = [...new Set(open.flatMap(({ time }) => time.lacks))].map((lack) => ADVICE[lack]);
  const isAtEnd = differing.some((end) => end.receipt.afterWindow || others.get(end)?.afterWindow);
  throw refusal`Column ${quote(column)} does not show whether ${counted(open.length, "event")} came
    ${isAtEnd ? "within the window" : "before or after enrollment"}, the first in row ${open[0].row}. ${joined(advice)}`;
}

async function record<Input extends { externalId: string; eventId?: string }>(
  remote: RemoteTrial,
  table: Table,
  { dryRun, tracked, sumRepeats }: UploadOptions,
  items: Row<Input>[],
  send: Send<Input, Receipt>,
): Promise<ImportedFile> {
  const checked = await check(remote, items, send);
  await settleTimes(remote, table, checked, send);
  const overruled = items.filter((item) => checked.get(item)?.valueDiffers ?? true);
  const unknown = items.filter((item) => checked.get(item)?.known === false);
  const fresh = unknown.filter((item) => checked.get(item)?.counted);
  if (overruled.length > 0) {
    const names = quoteAll([...new Set(overruled.map(({ input }) => input.eventId ?? input.externalId))], 10);
    table.notes.push(
      tracked
        ? `These events were recorded with another value, which stands: ${names}. To change a total, correct it.`
        : `The responses of these were corrected in the trial, and the corrections stand: ${names}.`,
    );
  }
  if (!dryRun) await storeAll(fresh, send, () => true, tracked ? "events" : "responses", remote);
  return {
    responseCount: items.length + (sumRepeats ? 0 : items.flatMap(({ merged = [] }) => merged).length),
    newCount: dryRun ? null : fresh.length,
    pendingCount: dryRun ? fresh.length : undefined,
    blankCount: table.rows.length - new Set(items.flatMap(({ row, merged = [] }) => [row, ...merged])).size,
    uncountedCount: unknown.length - fresh.length || undefined,
    lateCount: unknown.filter((item) => checked.get(item)?.afterWindow).length || undefined,
    overruledCount: overruled.length || undefined,
  };
}
