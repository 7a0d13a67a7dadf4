import type { VNode } from "preact";
import type { GustletClient } from "../../shared/client/index.js";
import type { Caller } from "../../shared/model/access.js";
import { describeGrants } from "../../shared/rules/access.js";
import { Dialog, Opens, type Values } from "../parts/dialog.js";
import { Field } from "../parts/fields.js";
import { theme, zone } from "../state/preferences.js";
import { signOut } from "../state/session.js";

function PasswordDialog({ me }: { me: Caller }): VNode {
  async function submit(api: GustletClient, { password = "", new_password = "" }: Values): Promise<void> {
    await api.put("/api/gustlet/me/password", { body: { password, new_password } });
    signOut();
  }
  return (
    <Dialog title={me.name} action="Change the password" submit={submit}>
      <p>You have the role {describeGrants(me)}. After a change of password you sign in again.</p>
      <Field name="password" label="Current password" type="password" autocomplete="current-password" required />
      <Field name="new_password" label="New password" type="password" autocomplete="new-password" required />
    </Dialog>
  );
}

function Preferences(): VNode {
  return (
    <>
      <select
        aria-label="Time zone"
        value={zone.value}
        onChange={({ currentTarget }) => {
          zone.value = currentTarget.value as never;
        }}
      >
        <option value="local">Local time</option>
        <option value="UTC">UTC</option>
      </select>
      <select
        aria-label="Theme"
        value={theme.value}
        onChange={({ currentTarget }) => {
          theme.value = currentTarget.value as never;
        }}
      >
        <option value="auto">Auto theme</option>
        <option value="light">Light</option>
        <option value="dark">Dark</option>
      </select>
    </>
  );
}

export function Account({ me }: { me?: Caller }): VNode {
  return (
    <div class="row account">
      <Preferences />
      {me && (
        <Opens kind="quiet" dialog={<PasswordDialog me={me} />}>
          {me.name}
        </Opens>
      )}
      <button type="button" class="quiet" onClick={() => signOut()}>
        Sign out
      </button>
    </div>
  );
}
