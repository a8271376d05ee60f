import type { VNode } from "preact";
import { useSession } from "../api/session.ts";
import { TRIALS } from "../routes.ts";
import { Title } from "../ui/display.tsx";

export function NotFound({ why = "There is no such page, or it is not open to you." }): VNode {
  const { trialId } = useSession();
  return (
    <>
      <Title>Nothing here</Title>
      <p>
        {why} <a href={TRIALS}>{trialId === null ? "See all trials" : "Go to your trial"}</a>
      </p>
    </>
  );
}
