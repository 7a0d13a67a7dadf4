import type { VNode } from "preact";
import type { GustletClient, Item } from "../../shared/client/index.js";
import { Heading } from "../parts/basics.js";
import { Dialog, Opens, RowActions, type Values } from "../parts/dialog.js";
import { Field } from "../parts/fields.js";
import { ListView } from "../parts/list-view.js";
import { Search } from "../parts/table.js";
import { place } from "../state/place.js";

const VARIABLES = "/api/v2/variables";
const VARIABLE = `${VARIABLES}/{variable_key}` as const;

export const MASK_HINT = "A *** that you leave keeps the secret that it stands for.";

function VariableDialog({ variable }: { variable?: Item<typeof VARIABLES> }): VNode {
  function submit(api: GustletClient, { key = variable?.key ?? "", value, description }: Values): Promise<unknown> {
    const body = { key, value, description: description || null };
    return variable ? api.patch(VARIABLE, { variable_key: key, body }) : api.post(VARIABLES, { body });
  }
  return (
    <Dialog title={variable ? `Edit ${variable.key}` : "New variable"} action="Save" submit={submit}>
      {!variable && (
        <Field
          name="key"
          label="Key"
          required
          hint='One with a word such as "password", "secret" or "token" is masked.'
        />
      )}
      <Field name="value" label="Value" type="lines" value={variable?.value} hint={variable && MASK_HINT} />
      <Field name="description" label="Description" value={variable?.description} />
    </Dialog>
  );
}

export function Variables(): VNode {
  return (
    <>
      <Heading
        title="Variables"
        hint="Those that are stored. Tasks also find those of the environment and of a secrets backend."
      >
        <Search param="search" label="Search variables" />
        <Opens kind="primary" dialog={<VariableDialog />}>
          New variable
        </Opens>
      </Heading>
      <ListView<Item<typeof VARIABLES>>
        load={(api, paging) =>
          api
            .get(VARIABLES, { ...paging, variable_key_pattern: place.value.params.search })
            .then((page) => [page.variables, page.total_entries])
        }
        keyOf={({ key }) => key}
        none={["No variables", 'Add one here, or bring yours with "gustlet variables import".']}
        columns={{
          Key: ({ key }) => <strong>{key}</strong>,
          Value: ({ value }) => <code class="clipped">{value.slice(0, 200)}</code>,
          Description: ({ description }) => description,
          _Actions: (variable) => (
            <RowActions
              noun="variable"
              name={variable.key}
              editor={<VariableDialog variable={variable} />}
              effect="Its value is lost."
              remove={(api) => api.delete(VARIABLE, { variable_key: variable.key })}
            />
          ),
        }}
      />
    </>
  );
}
