import type { VNode } from "preact";
import { graphql, type ResultOf } from "../../../../client/graphql.ts";
import { designCovariates } from "../../../../core/covariates/additions.ts";
import { DEFAULT_ID_PARAMETER, joinUrl } from "../../../../core/trial/study-link.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useAction } from "../../../hooks/use-action.ts";
import { binder, useDraft } from "../../../hooks/use-draft.ts";
import { useTrialQuery } from "../../../hooks/use-query.ts";
import { isLoopback } from "../../../snippets/index.ts";
import { Confirm } from "../../../ui/confirm.tsx";
import { Announcement, Card, Copyable, Loaded, Notice } from "../../../ui/display.tsx";
import { Form, ListField, TextField } from "../../../ui/form.tsx";

const LINK = graphql(`query StudyLink($id: ID!) {
  trial(id: $id) { id slug covariates { name addedAfter }
    studyLink { idParameter armUrls consent questions completionUrl screenOutUrl } } }`);
const SET_LINK = graphql(`mutation SetStudyLink($id: ID!, $link: StudyLinkInput) {
  setStudyLink(trialId: $id, link: $link) { id } }`);

type Link = NonNullable<NonNullable<ResultOf<typeof LINK>["trial"]>["studyLink"]>;
/** A trial with only the covariates that its link asks for. */
type Asking = Pick<Trial, "id" | "arms"> & { covariates: { name: string }[] };

export function LinkCard({ trial }: { trial: Trial }): VNode {
  const loading = useTrialQuery(LINK, trial);
  return (
    <Card
      title="Study link"
      about="One link for Prolific or another platform, with no code. It asks for consent and the covariates, and sends each participant to their arm's page."
    >
      <Loaded from={loading}>
        {({ studyLink, covariates, ...names }) => (
          <>
            {studyLink && (
              <Addresses trial={trial} link={studyLink} url={joinUrl(location.origin, names, studyLink)} />
            )}
            <LinkForm
              trial={{ ...trial, covariates: designCovariates(covariates) }}
              link={studyLink}
              onSaved={loading.reload}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Addresses({ trial, link, url }: { trial: Trial; link: Link; url: string }): VNode {
  const outcome = encodeURIComponent(trial.outcomes[0].name);
  return (
    <>
      {link.armUrls.length < trial.arms.length && (
        <Notice tone="warning">
          An added arm has no page yet. The link takes no newcomers until it has one.
        </Notice>
      )}
      {isLoopback(location.hostname) && (
        <Notice tone="warning">
          These addresses work only on this computer. Deploy flymatch before you launch.
        </Notice>
      )}
      <Copyable label="Paste this into Prolific" text={url} />
      {trial.clusterCovariates && (
        <p class="hint">
          Give each cluster a link of its own: add the parameter “cluster” with its id, and its covariates by
          name.
        </p>
      )}
      <Copyable
        label="End each arm's survey with a redirect to this"
        text={`${location.origin}/done?token=\${e://Field/token}&${outcome}=VALUE`}
      />
      <p class="hint">
        That is Qualtrics's spelling: add the embedded data field “token”, and pipe the answer in place of
        VALUE.{" "}
        <a href={`/join/${trial.id}/preview`} target="_blank" rel="noreferrer">
          Preview the link
        </a>
        , which enrolls nobody.
      </p>
    </>
  );
}

/** The form's text, by the paths with which the API's errors name its fields. */
function fieldsOf({ arms, covariates }: Asking, link: Link | null): Record<string, string> {
  const questions = new Map(Object.entries(link?.questions ?? {}));
  return {
    ...Object.fromEntries(arms.map((_, arm) => [`armUrls.${arm}`, link?.armUrls[arm] ?? ""])),
    ...Object.fromEntries(covariates.map(({ name }) => [`questions.${name}`, questions.get(name) ?? ""])),
    idParameter: link?.idParameter ?? DEFAULT_ID_PARAMETER,
    consent: link?.consent ?? "",
    completionUrl: link?.completionUrl ?? "",
    screenOutUrl: link?.screenOutUrl ?? "",
  };
}

function LinkForm({ trial, link, onSaved }: { trial: Asking; link: Link | null; onSaved(): void }): VNode {
  const { ask } = useSession();
  const { id, arms, covariates } = trial;
  const [{ typed }, , change] = useDraft({ typed: {} as Record<string, string> }, `${id} link`);
  const fields = { ...fieldsOf(trial, link), ...typed };
  const bind = binder(fields, (part) => change({ typed: { ...typed, ...(part as typeof typed) } }), "link");
  const save = useAction(async () => {
    const { idParameter, consent, completionUrl, screenOutUrl } = fields;
    const armUrls = arms.map((_, arm) => fields[`armUrls.${arm}`]);
    const asked = covariates.map(({ name }) => [name, fields[`questions.${name}`].trim()]);
    const questions = Object.fromEntries(asked.filter(([, text]) => text !== ""));
    await ask(SET_LINK, {
      id,
      link: { idParameter, armUrls, consent, questions, completionUrl, screenOutUrl },
    });
    onSaved();
    return typed;
  });
  const removal = link && (
    <Confirm
      opener="Remove link…"
      question="Remove the study link?"
      verb="Remove link"
      onConfirm={() => ask(SET_LINK, { id, link: null }).then(onSaved)}
    >
      Participants who are still in the study can then no longer finish it. To stop only newcomers, pause the
      trial.
    </Confirm>
  );
  return (
    <details>
      <summary>{link ? "Change the link" : "Set up the link"}</summary>
      <div class="stack">
        <Form action={save} submit="Save link">
          {arms.map((name, arm) => (
            <TextField
              key={name}
              label={`Page of “${name}”`}
              placeholder="https://"
              {...bind(`armUrls.${arm}`)}
            />
          ))}
          <ListField
            label="Consent text"
            hint="Plain text. The log and the report keep every version."
            {...bind("consent")}
          />
          {covariates.map(({ name }) => (
            <TextField
              key={name}
              label={`Question for “${name}”`}
              placeholder={name}
              {...bind(`questions.${name}`)}
            />
          ))}
          <div class="fields">
            <TextField label="Completion URL" hint="For those who finish." {...bind("completionUrl")} />
            <TextField
              label="Screen-out URL"
              hint="For the ineligible, and when the study is full."
              {...bind("screenOutUrl")}
            />
            <TextField
              label="Id parameter"
              hint="Where the platform puts the participant's id."
              {...bind("idParameter")}
            />
          </div>
        </Form>
        <Announcement tone="good">{link && save.result === typed && "The link is saved."}</Announcement>
        {removal && <div class="actions">{removal}</div>}
      </div>
    </details>
  );
}
