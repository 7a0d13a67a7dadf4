import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Notice } from "../parts/basics.js";
import { valuesOf } from "../parts/dialog.js";
import { Field } from "../parts/fields.js";
import { client, endedBecause, token } from "../state/session.js";

export function SignIn(): VNode {
  const [usesToken, setUsesToken] = useState(false);

  async function onSubmit(event: SubmitEvent & { currentTarget: HTMLFormElement }): Promise<void> {
    event.preventDefault();
    const { username = "", password = "", given } = valuesOf(event.currentTarget);
    try {
      token.value =
        given?.trim() ?? (await client.value.post("/auth/token", { body: { username, password } })).access_token;
    } catch (error) {
      endedBecause.value = (error as Error).message;
    }
  }

  return (
    <main class="sign-in">
      <form class="card stack" onSubmit={onSubmit}>
        <h1 class="brand">Gustlet</h1>
        {usesToken ? (
          <Field
            key="token"
            name="given"
            label="Token"
            type="password"
            required
            hint="An API token, the deployment's own, or your identity provider's."
          />
        ) : (
          <>
            <Field name="username" label="Username" autocomplete="username" required />
            <Field name="password" label="Password" type="password" autocomplete="current-password" required />
          </>
        )}
        {endedBecause.value && <Notice tone="bad">{endedBecause.value}</Notice>}
        <button type="submit" class="primary">
          Sign in
        </button>
        <button type="button" class="quiet" onClick={() => setUsesToken(!usesToken)}>
          {usesToken ? "Use a password" : "Use a token"}
        </button>
      </form>
    </main>
  );
}
