import type { VNode } from "preact";
import type { Session } from "../api/session.ts";
import { ANALYSIS, PLANNING, TRIALS, useRoute } from "../routes.ts";
import { inWords } from "../text/words.ts";
import { Button } from "./button.tsx";

export function Masthead({ session, onSignOut }: { session: Session | null; onSignOut(): void }): VNode {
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
