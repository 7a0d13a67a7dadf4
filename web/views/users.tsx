import type { VNode } from "preact";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { ROLES, type Role } from "../../shared/model/role.js";
import { parseTime } from "../format.js";
import { Heading, Time, Value } from "../parts/basics.js";
import { Dialog, Opens, RowActions, type Values } from "../parts/dialog.js";
import { Field } from "../parts/fields.js";
import { ListView } from "../parts/list-view.js";

const USERS = "/api/gustlet/users";
const USER = `${USERS}/{username}` as const;
const TOKENS = "/api/gustlet/tokens";

type User = Item<typeof USERS>;
type Granted = Pick<User, "role" | "dags">;

function GrantFields({ known }: { known?: Granted }): VNode {
  return (
    <>
      <Field
        name="role"
        label="Role"
        options={ROLES}
        value={known?.role}
        hint="A Viewer reads, a User runs DAGs, an Op has pools and secrets, and an Admin has users."
      />
      <Field
        name="dags"
        label="Only these DAGs"
        value={known?.dags?.join(", ")}
        hint="With commas. sales_* is all that start so. Leave it empty for all."
      />
    </>
  );
}

function grantOf({ role, dags = "" }: Values): Granted {
  const patterns = dags.split(/[\s,]+/).filter(Boolean);
  return { role: role as Role, dags: patterns.length > 0 ? patterns : null };
}

const grantColumns = {
  Role: ({ role }: Granted) => <span class="tag">{role}</span>,
  DAGs: ({ dags }: Granted) => dags?.join(", ") ?? <span class="faint">All</span>,
};

function UserDialog({ known }: { known?: User }): VNode {
  function submit(
    api: GustletClient,
    { username = known?.username ?? "", password = "", email, ...values }: Values,
  ): Promise<unknown> {
    const body = { ...grantOf(values), email: email || null };
    return known
      ? api.patch(USER, { username, body: { ...body, password: password || undefined } })
      : api.post(USERS, { body: { ...body, username, password } });
  }
  return (
    <Dialog title={known ? `Edit ${known.username}` : "New user"} action="Save" submit={submit}>
      {!known && <Field name="username" label="Username" required />}
      <Field
        name="password"
        label="Password"
        type="password"
        autocomplete="new-password"
        required={!known}
        hint={known ? "Leave it empty to keep theirs. A new one ends their sessions." : "8 characters or more."}
      />
      <GrantFields known={known} />
      <Field name="email" label="Email" value={known?.email} />
    </Dialog>
  );
}

function TokenDialog(): VNode {
  async function submit(api: GustletClient, { name = "", expires, ...values }: Values): Promise<string> {
    return (
      await api.post(TOKENS, {
        body: { name, ...grantOf(values), expires_at: expires ? parseTime(`${expires}T00:00`) : null },
      })
    ).token;
  }
  return (
    <Dialog
      title="New API token"
      action="Create"
      submit={submit}
      after={(token) => (
        <>
          <p>Copy it now. It is not shown again.</p>
          <Value value={token} />
        </>
      )}
    >
      <Field name="name" label="Name" required />
      <GrantFields />
      <Field name="expires" label="Expires" type="date" />
    </Dialog>
  );
}

export function Users(): VNode {
  return (
    <>
      <Heading title="Users">
        <Opens kind="primary" dialog={<UserDialog />}>
          New user
        </Opens>
      </Heading>
      <ListView<User>
        load={(api, paging) => api.get(USERS, paging).then((page) => [page.users, page.total_entries])}
        keyOf={({ username }) => username}
        none={["No users", "So far, only tokens give access."]}
        columns={{
          User: ({ username }) => <strong>{username}</strong>,
          ...grantColumns,
          Email: ({ email }) => email,
          _Actions: (user) => (
            <RowActions
              noun="user"
              name={user.username}
              editor={<UserDialog known={user} />}
              effect="Their sessions end at once."
              remove={(api) => api.delete(USER, { username: user.username })}
            />
          ),
        }}
      />
      <div class="row spread">
        <h2>API tokens</h2>
        <Opens dialog={<TokenDialog />}>New token</Opens>
      </div>
      <ListView<Item<typeof TOKENS>>
        load={(api, paging) => api.get(TOKENS, paging).then((page) => [page.tokens, page.total_entries])}
        keyOf={({ name }) => name}
        pageParam="tokens"
        none={["No API tokens", "Give each script one of its own, so that it can be revoked."]}
        columns={{
          Token: ({ name }) => <strong>{name}</strong>,
          ...grantColumns,
          "Made by": ({ created_by }) => created_by,
          Expires: ({ expires_at }) => <Time at={expires_at} />,
          _Actions: ({ name }) => (
            <RowActions
              noun="token"
              name={name}
              effect="It stops working at once."
              remove={(api) => api.delete(`${TOKENS}/{name}`, { name })}
            />
          ),
        }}
      />
    </>
  );
}
