import { render, type VNode } from "preact";
import { useEffect, useErrorBoundary, useMemo, useState } from "preact/hooks";
import { isTransient } from "../client/transport.ts";
import { isSlug } from "../core/trial/steering.ts";
import { askAuth, type SignInOptions, takeInstitutionError } from "./api/auth.ts";
import {
  actingAs,
  codeOf,
  openSession,
  type Session,
  SessionContext,
  useSession,
  VIEWER,
} from "./api/session.ts";
import { storedKey, storeKey } from "./api/stored-key.ts";
import { useAction } from "./hooks/use-action.ts";
import { forgetDrafts } from "./hooks/use-draft.ts";
import { useQuery } from "./hooks/use-query.ts";
import { AnalyzeFile } from "./pages/analyze-file.tsx";
import { NewTrial } from "./pages/new-trial/new-trial.tsx";
import { NotFound } from "./pages/not-found.tsx";
import { People } from "./pages/people.tsx";
import { Planning } from "./pages/planning/planning.tsx";
import { Account, Invitation, SignIn } from "./pages/sign-in.tsx";
import { TrialPage } from "./pages/trial/trial-page.tsx";
import { TrialList } from "./pages/trial-list.tsx";
import { ACCOUNT, ANALYSIS, mayLeave, PEOPLE, PLANNING, TRIALS, useRoute } from "./routes.ts";
import { inWords } from "./text/words.ts";
import { Button, ignoreRepeatedPresses } from "./ui/button.tsx";
import { Failure, Waiting } from "./ui/display.tsx";

const REVOKED = new Error("Your key no longer works. It was revoked or replaced, or its trial was deleted.");
const SIGNED_OUT = new Error("Your session has ended. Sign in again.");

function App(): VNode {
  const [session, setSession] = useState<Session | null>(null);
  const [resuming, setResuming] = useState(true);
  const [farewell, setFarewell] = useState<unknown>(takeInstitutionError);
  const [institution, setInstitution] = useState<string | null>(null);
  const [page, token = ""] = useRoute();

  function close(reason?: unknown): void {
    storeKey(null);
    forgetDrafts();
    setSession(null);
    setResuming(false);
    setFarewell(reason);
  }

  async function open(key: string): Promise<void> {
    const opened = await openSession(key, () => close(key ? REVOKED : SIGNED_OUT));
    storeKey(key || null);
    forgetDrafts();
    setSession(opened);
  }

  const resume = useAction(async () => {
    const options = await askAuth<SignInOptions>("options");
    setInstitution(options.institution);
    const key = storedKey() ?? "";
    if (!key && (!options.hasCookie || farewell)) return setResuming(false);
    await open(key).catch((error) => {
      if (isTransient(error)) throw error;
      close(codeOf(error) !== "UNAUTHENTICATED" ? error : key ? REVOKED : SIGNED_OUT);
    });
  });
  useEffect(() => void resume.run(), []);

  // A person is shown as signed out only once the server has ended the session.
  const leave = useAction(async () => {
    if (!mayLeave()) return;
    if (session?.person) await askAuth("sign-out", {});
    close();
    // The next key may be for another trial.
    location.hash = TRIALS;
  });

  function content(): VNode {
    if (resuming && !session)
      return resume.error ? <Failure error={resume.error} onRetry={resume.run} /> : <Waiting />;
    if (page === "invitation") return <Invitation key={token} {...{ token, institution, open }} />;
    return session ? <Pages /> : <SignIn {...{ institution, open, farewell }} />;
  }

  return (
    <SessionContext.Provider value={session}>
      <Masthead session={session} onSignOut={leave.run} />
      <main tabIndex={-1} class="stack">
        <Failure error={leave.error} onRetry={leave.run} />
        {content()}
      </main>
    </SessionContext.Provider>
  );
}

function Pages(): VNode {
  const { can, trialId, person } = useSession();
  const [page, id, tab = ""] = useRoute();
  const [fault] = useErrorBoundary(reportError);
  if (fault) return <Failure error="This page could not be drawn." onRetry={() => location.reload()} />;

  if (page === undefined && trialId === null) return <TrialList />;
  if (page === "new" && can.organize) return <NewTrial />;
  if (page === "plan" && can.plan) return <Planning />;
  if (page === "analyze" && can.plan) return <AnalyzeFile />;
  if (page === "people" && can.organize) return <People />;
  if (page === "account" && person) return <Account />;
  const shown = page === undefined ? trialId : page === "trials" ? id : null;
  if (!shown || (trialId !== null && shown !== trialId && !isSlug(shown))) return <NotFound />;
  const Page = person ? TrialInRole : TrialPage;
  return <Page key={shown} id={shown} tab={tab} />;
}

/** Within a trial, a person's session has the abilities of their role in it. */
function TrialInRole(props: { id: string; tab: string }): VNode {
  const session = useSession();
  const { data, error, reload } = useQuery(VIEWER, { trialId: props.id });
  const { role, site = null } = data?.viewer ?? {};
  const inRole = useMemo(
    () => role && role !== "PARTICIPANT" && { ...session, ...actingAs(role, site) },
    [session, role, site],
  );
  if (codeOf(error) === "FORBIDDEN")
    return <NotFound why="There is no such trial, or you have no role in it." />;
  if (!inRole) return error ? <Failure error={error} onRetry={reload} /> : <Waiting />;
  return (
    <SessionContext.Provider value={inRole}>
      <TrialPage {...props} />
    </SessionContext.Provider>
  );
}

function Masthead({ session, onSignOut }: { session: Session | null; onSignOut(): void }): VNode {
  const here = `#/${useRoute()[0]}`;
  return (
    <header class="masthead">
      {session && (
        // Not a link: the hash is the route.
        <button type="button" class="button skip" onClick={() => document.querySelector("main")?.focus()}>
          Skip to content
        </button>
      )}
      <span class="brand">
        <img src="/icon.svg" alt="" width={26} height={26} />
        flymatch
      </span>
      {session && (
        <>
          <nav aria-label="Main" class="tabs">
            <a href={TRIALS} aria-current={![PLANNING, ANALYSIS, PEOPLE, ACCOUNT].includes(here)}>
              {session.trialId === null ? "Trials" : "Trial"}
            </a>
            {session.can.plan && (
              <>
                <a href={PLANNING} aria-current={here === PLANNING}>
                  Planning
                </a>
                <a href={ANALYSIS} aria-current={here === ANALYSIS}>
                  Analyse a file
                </a>
              </>
            )}
            {session.can.organize && (
              <a href={PEOPLE} aria-current={here === PEOPLE}>
                People
              </a>
            )}
            <a href="/graphiql/">API explorer</a>
          </nav>
          <span class="actions who">
            {session.person ? (
              <a href={ACCOUNT} aria-current={here === ACCOUNT}>
                <bdi>{session.person.name}</bdi>
              </a>
            ) : (
              <span class="muted">{inWords(session.role)} key</span>
            )}
            <Button kind="link" onClick={onSignOut}>
              Sign out
            </Button>
          </span>
        </>
      )}
    </header>
  );
}

ignoreRepeatedPresses();
render(<App />, document.getElementById("root") as HTMLElement);
