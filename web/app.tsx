import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Role } from "../shared/model/role.js";
import { Empty, Loaded, Tabs } from "./parts/basics.js";
import { closeDialog, openDialog } from "./parts/dialog.js";
import { href, place } from "./state/place.js";
import { never, useQuery } from "./state/query.js";
import { caller, may, token } from "./state/session.js";
import { Account } from "./views/account.js";
import { Assets } from "./views/assets.js";
import { AuditLog, SlaMisses } from "./views/audit.js";
import { Connections } from "./views/connections.js";
import { DagPage } from "./views/dag/page.js";
import { DagList } from "./views/dag-list.js";
import { Pools } from "./views/pools.js";
import { SignIn } from "./views/sign-in.js";
import { Users } from "./views/users.js";
import { Variables } from "./views/variables.js";

const SECTIONS: { id: string; name: string; role: Role; view(item?: string): VNode }[] = [
  {
    id: "dags",
    name: "DAGs",
    role: "Viewer",
    view: (dagId) => (dagId ? <DagPage key={dagId} dagId={dagId} /> : <DagList />),
  },
  { id: "assets", name: "Assets", role: "Viewer", view: () => <Assets /> },
  { id: "pools", name: "Pools", role: "Viewer", view: (name) => <Pools selected={name} /> },
  { id: "variables", name: "Variables", role: "Op", view: () => <Variables /> },
  { id: "connections", name: "Connections", role: "Op", view: () => <Connections /> },
  { id: "sla-misses", name: "SLA misses", role: "Viewer", view: () => <SlaMisses /> },
  { id: "audit", name: "Audit log", role: "Viewer", view: () => <AuditLog /> },
  { id: "users", name: "Users", role: "Admin", view: () => <Users /> },
];

function View(): VNode {
  const [id = "dags", item] = place.value.path;
  const section = SECTIONS.find((each) => each.id === id);
  if (!section)
    return (
      <Empty title="There is no such page">
        <a href={href([])}>Go to the DAGs</a>
      </Empty>
    );
  return may(section.role) ? (
    section.view(item)
  ) : (
    <Empty title={`${section.name} need the role ${section.role}`}>Ask an Admin for it.</Empty>
  );
}

function Shell(): VNode {
  const me = useQuery([], (api) => api.get("/api/gustlet/me").then((found) => (caller.value = found)), never);
  useEffect(() => closeDialog, []);
  const tabs = SECTIONS.filter(({ role }) => may(role)).map(({ id, name }) => ({
    name,
    href: href([id]),
    isCurrent: id === (place.value.path[0] ?? "dags"),
  }));
  return (
    <>
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the content
      </button>
      <header class="top">
        <a class="brand" href={href([])}>
          Gustlet
        </a>
        <Tabs label="Sections" tabs={tabs} />
        <Account me={me.data} />
      </header>
      <main class="stack" tabIndex={-1}>
        <Loaded query={me}>{() => <View />}</Loaded>
      </main>
      {openDialog.value}
    </>
  );
}

export function App(): VNode {
  return token.value ? <Shell key={token.value} /> : <SignIn />;
}
