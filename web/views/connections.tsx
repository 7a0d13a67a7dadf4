import type { VNode } from "preact";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { Heading } from "../parts/basics.js";
import { Dialog, Opens, RowActions, type Values } from "../parts/dialog.js";
import { Field } from "../parts/fields.js";
import { ListView } from "../parts/list-view.js";
import { Search } from "../parts/table.js";
import { place } from "../state/place.js";
import { MASK_HINT } from "./variables.js";

const CONNECTIONS = "/api/v2/connections";
const CONNECTION = `${CONNECTIONS}/{connection_id}` as const;

type Connection = Item<typeof CONNECTIONS>;

function ConnectionDialog({ known }: { known?: Connection }): VNode {
  function submit(
    api: GustletClient,
    { connection_id = known?.connection_id ?? "", conn_type, port, ...texts }: Values,
  ): Promise<unknown> {
    const given = Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, text || null]));
    const body = { ...given, connection_id, conn_type, port: port ? Number(port) : null };
    return known ? api.patch(CONNECTION, { connection_id, body }) : api.post(CONNECTIONS, { body });
  }
  return (
    <Dialog title={known ? `Edit ${known.connection_id}` : "New connection"} action="Save" submit={submit}>
      {!known && <Field name="connection_id" label="Id" required />}
      <div class="pair">
        <Field name="conn_type" label="Type" value={known?.conn_type} required />
        <Field name="schema" label="Schema" value={known?.schema} />
        <Field name="host" label="Host" value={known?.host} />
        <Field name="port" label="Port" type="number" min={0} max={65_535} value={known?.port} />
        <Field name="login" label="Login" value={known?.login} />
        <Field name="password" label="Password" type="password" autocomplete="new-password" value={known?.password} />
      </div>
      <Field
        name="extra"
        label="Extra"
        type="lines"
        value={known?.extra}
        hint={`A JSON object. ${known ? MASK_HINT : ""}`}
      />
      <Field name="description" label="Description" value={known?.description} />
    </Dialog>
  );
}

export function Connections(): VNode {
  return (
    <>
      <Heading title="Connections" hint="Those that are stored, with their secrets masked.">
        <Search param="search" label="Search connections" />
        <Opens kind="primary" dialog={<ConnectionDialog />}>
          New connection
        </Opens>
      </Heading>
      <ListView<Connection>
        load={(api, paging) =>
          api
            .get(CONNECTIONS, { ...paging, connection_id_pattern: place.value.params.search })
            .then((page) => [page.connections, page.total_entries])
        }
        keyOf={({ connection_id }) => connection_id}
        none={["No connections", 'Add one here, or bring yours with "gustlet connections import".']}
        columns={{
          Id: ({ connection_id }) => <strong>{connection_id}</strong>,
          Type: ({ conn_type }) => <span class="tag">{conn_type}</span>,
          Address: ({ login, host, port, schema }) => (
            <code class="clipped">
              {login && `${login}@`}
              {host}
              {port && `:${port}`}
              {schema && `/${schema}`}
            </code>
          ),
          Description: ({ description }) => description,
          _Actions: ({ connection_id, ...rest }) => (
            <RowActions
              noun="connection"
              name={connection_id}
              editor={<ConnectionDialog known={{ connection_id, ...rest }} />}
              effect="Its secrets are lost, and tasks that use it fail."
              remove={(api) => api.delete(CONNECTION, { connection_id })}
            />
          ),
        }}
      />
    </>
  );
}
