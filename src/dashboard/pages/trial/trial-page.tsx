import type { VNode } from "preact";
import { SET_STATUS } from "../../../client/steering.ts";
import { DESIGNS } from "../../../core/designs/table.ts";
import { counted } from "../../../core/text/numbers.ts";
import { siteText } from "../../../core/trial/sites.ts";
import { type Ability, type Trial, useSession } from "../../api/session.ts";
import { type Link, useLiveTrial } from "../../hooks/use-live-trial.ts";
import { trialLink } from "../../routes.ts";
import { Confirm } from "../../ui/confirm.tsx";
import { Failure, messageOf, Notice, StatusBadge, Title, Waiting } from "../../ui/display.tsx";
import { NotFound } from "../not-found.tsx";
import { Enroll } from "./enroll/enroll.tsx";
import { Log } from "./log.tsx";
import { Overview } from "./overview/overview.tsx";
import { SiteTasks } from "./overview/site-tasks.tsx";
import { Results } from "./results/results.tsx";
import { Settings } from "./settings/settings.tsx";
import { ServedNotice, Steering } from "./steering/steering.tsx";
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
  { path: "steering", label: "Steering", needs: "unblind", View: Steering },
  { path: "log", label: "Log", needs: "audit", View: Log },
  { path: "settings", label: "Settings", View: Settings },
];

const SITE_TABS: Tab[] = [
  { path: "", label: "Tasks", View: SiteTasks },
  ...TABS.filter(({ needs }) => needs),
];

const LINKS: Record<Link, string> = {
  connecting: "Connecting…",
  live: "Live",
  reconnecting: "Reconnecting…",
  resting: "Not updating while hidden",
};

export function TrialPage({ id, tab }: { id: string; tab: string }): VNode {
  const { can, role, site } = useSession();
  const { trial, link, error } = useLiveTrial(id);
  if (trial === null) return <NotFound why="There is no such trial. It may have been deleted." />;
  if (trial === undefined) return error ? <Failure error={error} /> : <Waiting />;

  const tabs = (site ? SITE_TABS : TABS).filter(({ needs }) => !needs || can[needs]);
  const current = tabs.find(({ path }) => path === tab) ?? tabs[0];
  return (
    <>
      <div class="spread">
        <div>
          <Title section={current.label}>{trial.name}</Title>
          <p class="actions muted">
            <StatusBadge status={trial.status} />
            {site && <bdi class="badge">{siteText(site)}</bdi>}
            {role === "MONITOR" && <span class="badge">Blinded view</span>}
            <span>{DESIGNS[trial.design.kind].label}</span>
            {trial.status !== "CLOSED" && (
              <span class={`connection ${link}`} role="status">
                {LINKS[link]}
              </span>
            )}
          </p>
        </div>
        {can.manage && trial.status !== "CLOSED" && (
          <div class="actions">
            {trial.placesLeft !== 0 && trial.responseCount !== trial.recruitment?.target && (
              <StatusChange trial={trial} status={trial.status === "OPEN" ? "PAUSED" : "OPEN"} />
            )}
            <StatusChange trial={trial} status="CLOSED" />
          </div>
        )}
      </div>
      {error !== undefined && (
        <Notice tone="warning">
          {messageOf(error)} What you see may be out of date. This page keeps trying.
        </Notice>
      )}
      <ServedNotice trial={trial} />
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

const CHANGES = {
  PAUSED: {
    opener: "Pause enrollment…",
    question: "Pause enrollment?",
    verb: "Pause",
    kind: "primary",
    about:
      "New arrivals are refused until you resume. Those who are enrolled keep their arms, and can still respond.",
  },
  OPEN: {
    opener: "Resume enrollment…",
    question: "Resume enrollment?",
    verb: "Resume",
    kind: "primary",
    about: "New arrivals are assigned again, by the same design.",
  },
  CLOSED: {
    opener: "Close trial…",
    question: "Close this trial for good?",
    verb: "Close for good",
    kind: "danger",
    about: "A closed trial takes no subjects, responses or corrections, and cannot be opened again.",
  },
} as const;

/** The new status reaches the page as any other change does, through the stream. */
function StatusChange({ trial, status }: { trial: Trial; status: keyof typeof CHANGES }): VNode {
  const { ask } = useSession();
  const { about, ...words } = CHANGES[status];
  const awaited = status === "CLOSED" ? trial.subjectCount - trial.responseCount : 0;
  return (
    <Confirm
      {...words}
      reasonHint="Optional. Kept in the log."
      onConfirm={({ reason }) =>
        ask(SET_STATUS, { trialId: trial.id, status, reason: reason.trim() || null })
      }
    >
      {about}
      {awaited > 0 &&
        ` That leaves ${counted(awaited, "subject")} without a${trial.outcomes.length > 1 ? " primary" : ""} response.`}
    </Confirm>
  );
}
