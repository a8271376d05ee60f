import { render, type VNode } from "preact";
import { useEffect, useErrorBoundary, useState } from "preact/hooks";
import { isTransient } from "../client/transport.ts";
import { isSlug } from "../core/trial/steering.ts";
import { codeOf, openSession, type Session, SessionContext, useSession } from "./api/session.ts";
import { storedKey, storeKey } from "./api/stored-key.ts";
import { useAction } from "./hooks/use-action.ts";
import { forgetDrafts } from "./hooks/use-draft.ts";
import { AnalyzeFile } from "./pages/analyze-file.tsx";
import { NewTrial } from "./pages/new-trial/new-trial.tsx";
import { NotFound } from "./pages/not-found.tsx";
import { Planning } from "./pages/planning/planning.tsx";
import { TrialPage } from "./pages/trial/trial-page.tsx";
import { TrialList } from "./pages/trial-list.tsx";
import { ANALYSIS, mayLeave, PLANNING, TRIALS, useRoute } from "./routes.ts";
import { inWords } from "./text/words.ts";
import { Button, ignoreRepeatedPresses } from "./ui/button.tsx";
import { Failure, Title, Waiting } from "./ui/display.tsx";
import { Form, TextField } from "./ui/form.tsx";

const REVOKED = new Error("Your key no longer works. It was revoked or replaced, or its trial was deleted.");

function App(): VNode {
  const [session, setSession] = useState<Session | null>(null);
  const [resuming, setResuming] = useState(storedKey() !== null);
  const [farewell, setFarewell] = useState<unknown>();

  function signOut(reason?: unknown): void {
    storeKey(null);
    forgetDrafts();
    setSession(null);
    setResuming(false);
    setFarewell(reason);
  }

  async function signIn(key: string): Promise<void> {
    const opened = await openSession(key, () => signOut(REVOKED));
    storeKey(key);
    setSession(opened);
  }

  const resume = useAction(() =>
    signIn(storedKey() ?? "").catch((error) => {
      if (isTransient(error)) throw error;
      signOut(codeOf(error) === "UNAUTHENTICATED" ? REVOKED : error);
    }),
  );
  useEffect(() => void (resuming && resume.run()), []);

  function leave(): void {
    if (!mayLeave()) return;
    signOut();
    // The next key may be for another trial.
    location.hash = TRIALS;
  }

  function content(): VNode {
    if (session) return <Pages />;
    if (!resuming) return <SignIn signIn={signIn} farewell={farewell} />;
    return resume.error ? <Failure error={resume.error} onRetry={resume.run} /> : <Waiting />;
  }

  return (
    <SessionContext.Provider value={session}>
      <Masthead session={session} onSignOut={leave} />
      <main tabIndex={-1} class="stack">
        {content()}
      </main>
    </SessionContext.Provider>
  );
}

function Pages(): VNode {
  const { can, trialId } = useSession();
  const [page, id, tab = ""] = useRoute();
  const [fault] = useErrorBoundary(reportError);
  if (fault) return <Failure error="This page could not be drawn." onRetry={() => location.reload()} />;

  if (page === undefined && trialId === null) return <TrialList />;
  if (page === "new" && can.manage) return <NewTrial />;
  if (page === "plan" && can.unblind) return <Planning />;
  if (page === "analyze" && can.unblind) return <AnalyzeFile />;
  const shown = page === undefined ? trialId : page === "trials" ? id : null;
  if (!shown || (trialId !== null && shown !== trialId && !isSlug(shown))) return <NotFound />;
  return <TrialPage key={shown} id={shown} tab={tab} />;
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
            <a href={TRIALS} aria-current={here !== PLANNING && here !== ANALYSIS}>
              {session.trialId === null ? "Trials" : "Trial"}
            </a>
            {session.can.unblind && (
              <>
                <a href={PLANNING} aria-current={here === PLANNING}>
                  Planning
                </a>
                <a href={ANALYSIS} aria-current={here === ANALYSIS}>
                  Analyse a file
                </a>
              </>
            )}
            <a href="/graphiql/">API explorer</a>
          </nav>
          <span class="actions who">
            <span class="muted">{inWords(session.role)} key</span>
            <Button kind="link" onClick={onSignOut}>
              Sign out
            </Button>
          </span>
        </>
      )}
    </header>
  );
}

/** `farewell` is why the last session ended, if not by choice. */
function SignIn({ signIn, farewell }: { signIn(key: string): Promise<void>; farewell: unknown }): VNode {
  const [key, setKey] = useState("");
  const action = useAction(async () => {
    if (key.trim() === "") throw new Error("Paste your key first.");
    await signIn(key.trim().replace(/^Bearer\s+/i, ""));
  });
  return (
    <div class="card sign-in">
      <Title>Sign in</Title>
      <p class="muted">Run a randomized trial that matches participants as they arrive.</p>
      {action.error === undefined && <Failure error={farewell} />}
      <Form action={action} submit="Sign in" kind="primary">
        <TextField
          secret
          label="Key"
          hint="The admin key that the server printed when it started, or a key that you were given for one trial. It is kept in this tab only."
          value={key}
          onChange={setKey}
        />
      </Form>
    </div>
  );
}

ignoreRepeatedPresses();
render(<App />, document.getElementById("root") as HTMLElement);
