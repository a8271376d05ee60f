import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { UNBLINDINGS } from "../../../client/unblindings.ts";
import { count } from "../../../core/text/numbers.ts";
import type { Trial } from "../../api/session.ts";
import { useQuery } from "../../hooks/use-query.ts";
import { moment } from "../../text/format.ts";
import { inWords } from "../../text/words.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Empty, Loaded } from "../../ui/display.tsx";
import { Table } from "../../ui/table.tsx";

const PAGE_SIZE = 10;

export function UnblindingsCard({ trial }: { trial: Trial }): VNode {
  const [trail, setTrail] = useState<string[]>([]);
  const reads = useQuery(UNBLINDINGS, { trialId: trial.id, first: PAGE_SIZE + 1, before: trail.at(-1) });
  const rows = reads.data?.trial?.unblindings ?? [];
  return (
    <Card
      title="Who saw arms or results"
      about="One line for each reader, kind and hour, newest first. The report lists them too."
      actions={<Button onClick={reads.reload}>Refresh</Button>}
    >
      <Loaded from={reads}>
        {() =>
          rows.length === 0 ? (
            <Empty>No such read is on record.</Empty>
          ) : (
            <Table
              label="Unblindings"
              rows={rows.slice(0, PAGE_SIZE)}
              columns={[
                { title: "Who", cell: ({ by }) => by },
                { title: "Role", cell: ({ role }) => inWords(role ?? "ADMIN") },
                { title: "Saw", cell: ({ what }) => what },
                { title: "Enrolled by then", numeric: true, cell: ({ subjectCount }) => count(subjectCount) },
                { title: "Time", cell: ({ at }) => moment(at) },
              ]}
            />
          )
        }
      </Loaded>
      {(trail.length > 0 || rows.length > PAGE_SIZE) && (
        <div class="actions">
          <Button repeats disabled={trail.length === 0} onClick={() => setTrail(trail.slice(0, -1))}>
            Newer
          </Button>
          <Button
            repeats
            disabled={!reads.current || rows.length <= PAGE_SIZE}
            onClick={() => setTrail([...trail, rows[PAGE_SIZE - 1].id])}
          >
            Older
          </Button>
        </div>
      )}
    </Card>
  );
}
