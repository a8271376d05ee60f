// The controls of a running trial. Each change reaches the page through the stream, as anybody else's does.

import type { VNode } from "preact";
import { CHANGE_RATIO, SERVE_ARM, SET_SLUG, SET_TRAFFIC } from "../../../../client/steering.ts";
import { DESIGNS } from "../../../../core/designs/table.ts";
import { readWholes, splitList } from "../../../../core/text/lists.ts";
import { count } from "../../../../core/text/numbers.ts";
import { shareTexts, splitText, trafficText } from "../../../../present/steering.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { moment } from "../../../text/format.ts";
import { NumberReader } from "../../../text/number-reader.ts";
import { optionsOf } from "../../../text/words.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Card, Notice } from "../../../ui/display.tsx";
import { ListField, SelectField, TextField } from "../../../ui/form.tsx";
import { Table } from "../../../ui/table.tsx";
import { SLUG_HINT, TrafficFields, trafficDraft, trafficInput } from "../../new-trial/traffic.tsx";
import { AliasCard, OverridesCard } from "./people-cards.tsx";

const KEPT = "Kept in the log, and listed in the report.";

export function Steering({ trial }: { trial: Trial }): VNode {
  const { can } = useSession();
  const mayChange = can.manage && trial.status !== "CLOSED";
  const design = DESIGNS[trial.design.kind];
  const hasPhases = design.hasPhases && !trial.recruitment;
  return (
    <>
      <Card
        title="Kill or ship"
        about="Give everybody one arm: the control to switch a broken variant off, or the winner to ship it."
        actions={can.manage && <ServeArm trial={trial} />}
      />
      <Card
        title="Traffic"
        about={`The trial takes ${trafficText(trial.traffic)}. Widening this is the best way to ramp up, since no arm's chance changes.`}
        actions={mayChange && <TrafficChange trial={trial} />}
      />
      <Card
        title="Split"
        about={
          hasPhases
            ? "Each change of the split starts a phase. Arms are compared only within phases."
            : `${trial.recruitment ? "With a recruitment target" : `Under “${design.label}”`}, the split is fixed.`
        }
        actions={mayChange && hasPhases && <RatioChange trial={trial} />}
      >
        <PhaseTable trial={trial} />
      </Card>
      <OverridesCard trial={trial} />
      {mayChange && <AliasCard trial={trial} />}
      <Card
        title="Slug"
        about={
          trial.slug === null ? SLUG_HINT : `Flags, addresses and calls can name this trial “${trial.slug}”.`
        }
        actions={can.manage && trial.slug === null && <SetSlug trial={trial} />}
      />
    </>
  );
}

function PhaseTable({ trial: { arms, phases } }: { trial: Trial }): VNode {
  return (
    <Table
      label="Phases"
      rows={phases}
      columns={[
        { title: "Phase", numeric: true, cell: ({ number }) => number },
        ...arms.map((title, arm) => ({
          title,
          numeric: true,
          cell: ({ ratio }: Trial["phases"][number]) => shareTexts(ratio)[arm],
        })),
        { title: "Subjects", numeric: true, cell: ({ subjectCount }) => count(subjectCount) },
        { title: "Started", cell: ({ startedAt }) => moment(startedAt) },
      ]}
    />
  );
}

function TrafficChange({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  return (
    <Confirm
      opener="Change traffic…"
      question="Change the trial's traffic?"
      verb="Change traffic"
      kind="primary"
      opensWith={trafficDraft(trial.traffic)}
      fields={(_, bind) => <TrafficFields bind={bind} />}
      reasonHint={KEPT}
      onConfirm={({ reason, ...draft }) => {
        const read = new NumberReader();
        const traffic = trafficInput(draft, read);
        read.throwIfAny();
        return ask(SET_TRAFFIC, { trialId: trial.id, traffic, reason });
      }}
    >
      Flags enroll only the people in this slice, and show the others “<bdi>{trial.arms[0]}</bdi>”. Whoever is
      enrolled keeps their arm, even if the slice shrinks.
    </Confirm>
  );
}

function RatioChange({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  function hint(typed: string, added: string): string {
    const arms = [...trial.arms, ...splitList(added)];
    const ratio = readWholes(typed);
    if (ratio?.length === arms.length && ratio.some(Boolean))
      return `Newcomers will get: ${splitText(arms, ratio)}.`;
    return `A whole number for each of ${arms.map((arm) => `“${arm}”`).join(", ")}, in that order.`;
  }
  return (
    <Confirm
      opener="Change the split…"
      question="Start a phase with a new split?"
      verb="Start the phase"
      kind="primary"
      opensWith={{ ratio: trial.ratio.join(":"), addArms: "" }}
      fields={({ ratio, addArms }, bind) => (
        <>
          <TextField
            label="Ratio"
            path={["ratio", ...trial.arms.map((_, arm) => `ratio.${arm}`)]}
            hint={hint(ratio, addArms)}
            {...bind("ratio")}
          />
          {!trial.factors && (
            <ListField
              label="New arms"
              placeholder="none"
              hint="A study link stops until you give it an address for each."
              {...bind("addArms")}
            />
          )}
        </>
      )}
      reasonHint={KEPT}
      onConfirm={({ reason, ...draft }) => {
        const read = new NumberReader();
        const ratio = read.wholes(draft.ratio, "ratio", "4:1");
        read.throwIfAny();
        return ask(CHANGE_RATIO, { trialId: trial.id, ratio, addArms: splitList(draft.addArms), reason });
      }}
    >
      Whoever is enrolled keeps their arm, and blocks that are still open end unfilled. A 0 closes an arm to
      newcomers. An arm that is added cannot be removed.
    </Confirm>
  );
}

function ServeArm({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  return (
    <Confirm
      opener="Serve one arm…"
      question="Give everybody one arm?"
      verb="Serve it"
      opensWith={{ arm: trial.servedArm ?? trial.arms[0] }}
      fields={(_, bind) => <SelectField label="Arm" options={optionsOf(trial.arms)} {...bind("arm")} />}
      reasonHint={KEPT}
      onConfirm={({ arm, reason }) => ask(SERVE_ARM, { trialId: trial.id, arm, reason })}
    >
      From their next call on, flags show this arm to everybody without an override. Until you stop, no
      newcomer is enrolled and tracked events do not count. Assignments and earlier data stay as they are.
    </Confirm>
  );
}

/** Stands above every tab while an arm is served. */
export function ServedNotice({ trial }: { trial: Trial }): VNode | null {
  const { ask, can } = useSession();
  if (trial.servedArm == null) return null;
  return (
    <Notice tone="warning">
      <div class="spread">
        <p>
          <strong>
            Everybody is being served “<bdi>{trial.servedArm}</bdi>”.
          </strong>{" "}
          No newcomer is enrolled, and tracked events do not count.
        </p>
        {can.manage && (
          <Confirm
            opener="Stop serving…"
            question="Stop serving one arm?"
            verb="Stop serving"
            reasonHint={KEPT}
            onConfirm={({ reason }) => ask(SERVE_ARM, { trialId: trial.id, arm: null, reason })}
          >
            Those who are enrolled see their own arms again, including any that you switched off. Everybody
            else is enrolled if the trial takes them, and otherwise sees “<bdi>{trial.arms[0]}</bdi>”.
          </Confirm>
        )}
      </div>
    </Notice>
  );
}

function SetSlug({ trial }: { trial: Trial }): VNode {
  const { ask } = useSession();
  return (
    <Confirm
      opener="Set a slug…"
      question="Give the trial a slug?"
      verb="Set the slug"
      kind="primary"
      opensWith={{ slug: "" }}
      fields={(_, bind) => <TextField label="Slug" placeholder="such as checkout-button" {...bind("slug")} />}
      onConfirm={({ slug }) => ask(SET_SLUG, { trialId: trial.id, slug: slug.trim() })}
    >
      It cannot be changed later. The trial's id goes on working.
    </Confirm>
  );
}
