import type { VNode } from "preact";
import { DESIGNS } from "../../../core/designs/table.ts";
import { type Ability, useSession } from "../../api/session.ts";
import type { Trial } from "../../api/types.ts";
import { type Link, useLiveTrial } from "../../hooks/use-live-trial.ts";
import { trialLink } from "../../routes.ts";
import { StatusBadge, Title } from "../../ui/layout.tsx";
import { Failure, messageOf, Notice, Waiting } from "../../ui/notice.tsx";
import { NotFound } from "../not-found.tsx";
import { Enroll } from "./enroll/enroll.tsx";
import { Log } from "./log/log.tsx";
import { Overview } from "./overview/overview.tsx";
import { Results } from "./results/results.tsx";
import { Settings } from "./settings/settings.tsx";
import { StatusControls } from "./status-controls.tsx";
import { Subjects } from "./subjects/subjects.tsx";

interface Tab {
  path: string;
  label: string;
  needs?: Ability;
  View(props: { trial: Trial }): VNode;
}

const TABS: Tab[] = [
  { path: "", label: "Overview", View: Overview },
  { path: "enroll", label: "Enroll", needs: "enroll", View: Enroll },
  { path: "subjects", label: "Subjects", needs: "browse", View: Subjects },
  { path: "results", label: "Results", needs: "unblind", View: Results },
  { path: "log", label: "Log", needs: "browse", View: Log },
  { path: "settings", label: "Settings", View: Settings },
];

const LINKS: Record<Link, string> = {
  connecting: "Connecting…",
  live: "Live",
  reconnecting: "Reconnecting…",
  resting: "Not updating while hidden",
};

export function TrialPage({ id, tab }: { id: string; tab: string }): VNode {
  const { can, role } = useSession();
  const { trial, link, error } = useLiveTrial(id);
  if (trial === null) return <NotFound why="There is no such trial. It may have been deleted." />;
  if (trial === undefined) return error ? <Failure error={error} /> : <Waiting />;

  const tabs = TABS.filter(({ needs }) => !needs || can[needs]);
  const current = tabs.find(({ path }) => path === tab) ?? tabs[0];
  return (
    <>
      <div class="spread">
        <div>
          <Title section={current.label}>{trial.name}</Title>
          <p class="actions muted">
            <StatusBadge status={trial.status} />
            {role === "MONITOR" && <span class="badge">Blinded view</span>}
            <span>{DESIGNS[trial.design.kind].label}</span>
            {trial.status !== "CLOSED" && (
              <span class={`connection ${link}`} role="status">
                {LINKS[link]}
              </span>
            )}
          </p>
        </div>
        {can.manage && <StatusControls trial={trial} />}
      </div>
      {error !== undefined && (
        <Notice tone="warning">
          {messageOf(error)} What you see may be out of date. This page keeps trying.
        </Notice>
      )}
      <nav class="tabs ruled" aria-label="Trial">
        {tabs.map(({ path, label }) => (
          <a key={path} href={trialLink(id, path)} aria-current={path === current.path && "page"}>
            {label}
          </a>
        ))}
      </nav>
      <current.View trial={trial} />
    </>
  );
}
