import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useAction } from "../hooks/use-action.ts";
import { TextField } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Title } from "../ui/layout.tsx";
import { Failure } from "../ui/notice.tsx";

interface SignInProps {
  signIn(key: string): Promise<void>;
  /** Why the last session ended, if not by choice. */
  farewell: unknown;
}

export function SignIn({ signIn, farewell }: SignInProps): VNode {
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
