import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { isMatching } from "../../../../core/designs/table.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useDraft } from "../../../hooks/use-draft.ts";
import { STEADY_PAUSE_MS, searchPauseMs } from "../../../hooks/use-query.ts";
import { useRoute } from "../../../routes.ts";
import { GLOSSARY } from "../../../text/words.ts";
import { Card, Empty, Loaded } from "../../../ui/display.tsx";
import { TextField } from "../../../ui/form.tsx";
import { Pager, usePaging } from "../../../ui/paging.tsx";
import { ExportButton } from "../export-button.tsx";
import { ExclusionsCard } from "./exclusions.tsx";
import { SubjectPage } from "./subject-page.tsx";
import { hasBlocks, ROW, SubjectTable } from "./subject-table.tsx";

const SUBJECTS = graphql(
  `query Subjects($id: ID!, $unblind: Boolean!, $search: String, $first: Int, $after: String, $newestFirst: Boolean!) { trial(id: $id) {
  page: subjects(search: $search, first: $first, after: $after, newestFirst: $newestFirst) { nodes { ...row } pageInfo { hasNextPage endCursor } } } }`,
  [ROW],
);

export function Subjects({ trial }: { trial: Trial }): VNode {
  const [, , , sequence = ""] = useRoute();
  const mayExclude = useSession().can.enroll && trial.status !== "CLOSED";
  if (/^\d{1,9}$/.test(sequence))
    return <SubjectPage key={sequence} trial={trial} sequence={Number(sequence)} />;
  if (trial.subjectCount > 0)
    return (
      <>
        <SubjectList trial={trial} />
        {mayExclude && <ExclusionsCard trial={trial} />}
      </>
    );
  return (
    <Card title="Subjects">
      <Empty>Nobody has enrolled yet.</Empty>
    </Card>
  );
}

function SubjectList({ trial }: { trial: Trial }): VNode {
  const { unblind, audit } = useSession().can;
  const [{ sought }, , change] = useDraft({ sought: "" }, `${trial.id} search`);
  const search = sought.trim() || null;
  // A search reads every id, so in a large trial it is repeated less often.
  const pauseMs = search ? searchPauseMs(trial) : STEADY_PAUSE_MS;
  const paging = usePaging(SUBJECTS, { id: trial.id, unblind, search }, { revision: trial.version, pauseMs });
  const blockNote = `${isMatching(trial.design.kind) ? `${GLOSSARY.block} ${GLOSSARY.reservoir} ${GLOSSARY.burnIn}` : GLOSSARY.permutedBlock} Each block has the number of its first member.`;

  function seek(sought: string): void {
    change({ sought });
    // Not at every letter: Safari limits how often the history may be changed.
    if (paging.trail.length > 0 || !search) paging.setTrail([]);
  }

  return (
    <Card
      title="Subjects"
      about="Numbered in order of arrival. Follow an id for that subject's history, or to put something right."
      actions={
        <>
          {audit && <ExportButton trial={trial} kind="subjects" />}
          {unblind && trial.matchCount > 0 && <ExportButton trial={trial} kind="matches" />}
        </>
      }
    >
      <search class="fields">
        <TextField
          label="Find a participant id"
          placeholder="any part of it"
          value={sought}
          onChange={seek}
        />
      </search>
      <div role={search ? "status" : undefined} aria-busy={!paging.current}>
        <Loaded from={paging}>
          {({ page }) =>
            page.nodes.length > 0 ? (
              <SubjectTable label="Subjects" trial={trial} rows={page.nodes} />
            ) : (
              <Empty>No id contains this.</Empty>
            )
          }
        </Loaded>
      </div>
      <Pager paging={paging} total={search ? undefined : trial.subjectCount} />
      {unblind && hasBlocks(trial) && <p class="hint">{blockNote}</p>}
    </Card>
  );
}
