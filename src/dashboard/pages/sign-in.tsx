import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { askAuth } from "../api/auth.ts";
import { useSession } from "../api/session.ts";
import { useAction } from "../hooks/use-action.ts";
import { type Bound, useDraft } from "../hooks/use-draft.ts";
import { TRIALS } from "../routes.ts";
import { Announcement, Card, Facts, Failure, Title, Waiting } from "../ui/display.tsx";
import { Form, TextField } from "../ui/form.tsx";

interface SignInProps {
  institution: string | null;
  /** Opens the dashboard with a key, or with the cookie if the key is "". */
  open(key: string): Promise<void>;
}

/** `farewell` is why the last session ended, if not by choice. */
export function SignIn({ institution, open, farewell }: SignInProps & { farewell: unknown }): VNode {
  const [{ key, ...credentials }, bind] = useDraft({ email: "", password: "", key: "" });
  const withPassword = useAction(() => askAuth("sign-in", credentials).then(() => open("")));
  const withKey = useAction(async () => {
    if (key.trim() === "") throw new Error("Paste your key first.");
    await open(key.trim().replace(/^Bearer\s+/i, ""));
  });
  return (
    <div class="card sign-in">
      <Title>Sign in</Title>
      <p class="muted">Run a randomized trial that matches participants as they arrive.</p>
      {(withKey.error ?? withPassword.error) === undefined && <Failure error={farewell} />}
      {institution && <Institution name={institution} />}
      <Form action={withPassword} submit="Sign in with password" kind={institution ? undefined : "primary"}>
        <TextField label="Email address" autocomplete="username" {...bind("email")} />
        <TextField
          secret
          label="Password"
          autocomplete="current-password"
          hint="If you have forgotten it, ask for a new invitation link."
          {...bind("password")}
        />
      </Form>
      <Form action={withKey} submit="Sign in with key">
        <TextField
          secret
          label="Key"
          hint="The admin key that the server printed when it started, or a key that you were given for one trial. It is kept in this tab only."
          {...bind("key")}
        />
      </Form>
    </div>
  );
}

function Institution({ name, token }: { name: string; token?: string }): VNode {
  const leave = useAction(async () =>
    location.assign((await askAuth<{ url: string }>("institution", { token })).url),
  );
  return <Form action={leave} submit={`Sign in with ${name}`} kind="primary" />;
}

function NewPassword(props: Bound<string>): VNode {
  return (
    <TextField
      secret
      label="New password"
      autocomplete="new-password"
      hint="12 characters or more."
      {...props}
    />
  );
}

export function Invitation({ token, institution, open }: SignInProps & { token: string }): VNode {
  const [{ password }, bind] = useDraft({ password: "" });
  const invited = useAction(() => askAuth<{ name: string; email: string }>("invitation", { token }));
  useEffect(() => void invited.run(), []);
  const accept = useAction(async () => {
    await askAuth("accept", { token, password });
    await open("");
    location.replace(TRIALS);
  });
  return (
    <div class="card sign-in">
      <Title>Accept your invitation</Title>
      {invited.busy && <Waiting />}
      <Failure error={invited.error} />
      {invited.error !== undefined && <a href={TRIALS}>Go to the dashboard</a>}
      {invited.result && (
        <>
          <p class="muted">
            This link is for <bdi>{invited.result.name}</bdi>, and works once. Choose how you will sign in.
          </p>
          {institution && <Institution name={institution} token={token} />}
          <Form action={accept} submit="Set password" kind={institution ? undefined : "primary"}>
            <TextField label="Email address" autocomplete="username" value={invited.result.email} />
            <NewPassword {...bind("password")} />
          </Form>
        </>
      )}
    </div>
  );
}

export function Account(): VNode {
  const { person } = useSession();
  const blank = { currentPassword: "", password: "" };
  const [passwords, bind, change] = useDraft(blank);
  const save = useAction(async () => {
    await askAuth("change-password", passwords);
    change(blank);
    return "Your password is changed, and you are signed out everywhere else.";
  });
  return (
    <>
      <Title>Your account</Title>
      <Facts
        facts={[
          ["Name", person?.name],
          ["Email address", person?.email],
        ]}
      />
      {person?.signIn === "PASSWORD" && (
        <Card title="Password">
          <Form action={save} submit="Change password">
            <div class="fields">
              <TextField
                secret
                label="Present password"
                autocomplete="current-password"
                {...bind("currentPassword")}
              />
              <NewPassword {...bind("password")} />
            </div>
          </Form>
          <Announcement tone="good">{save.result}</Announcement>
        </Card>
      )}
    </>
  );
}
