import { vi } from "vitest";

export const TOKEN = "token-for-tests";

type Fetch = (path: string, init: RequestInit) => Response | Promise<Response>;

/** Calls the REST API as a user's script would. */
export function apiClient(fetch: Fetch, token = TOKEN) {
  async function request(method: string, path: string, body?: unknown) {
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
    const response = await fetch(/^\/(api|auth)\//.test(path) ? path : `/api/v2${path}`, {
      method,
      headers,
      body: body ? JSON.stringify(body) : undefined,
    });
    const text = await response.text();
    return { status: response.status, body: text ? JSON.parse(text) : undefined };
  }

  async function ok(method: string, path: string, body?: unknown) {
    const reply = await request(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path}: ${reply.status} ${JSON.stringify(reply.body)}`);
    return reply.body;
  }

  /** The status and the reason, as one line. */
  async function refusal(method: string, path: string, body?: unknown) {
    const reply = await request(method, path, body);
    const reasons = [reply.body.detail].flat().map((each) => (each?.loc ? `${each.loc.join(".")}: ${each.msg}` : each));
    return `${reply.status} ${reasons.join(" ")}`;
  }

  function run(dagId: string, runId: string) {
    const path = `/dags/${dagId}/dagRuns/${encodeURIComponent(runId)}`;
    const taskPath = (taskId: string) => `${path}/taskInstances/${encodeURIComponent(taskId)}`;
    const state = async () => (await ok("GET", path)).state;

    async function instances() {
      const all = [];
      for (;;) {
        const page = await ok("GET", `${path}/taskInstances?limit=100&offset=${all.length}`);
        all.push(...page.task_instances);
        if (all.length >= page.total_entries) return all;
      }
    }

    async function logEntries(taskId: string, tryNumber = 1, mapIndex = -1) {
      const entries = [];
      for (let token = "0.0"; token; ) {
        const page = await ok("GET", `${taskPath(taskId)}/logs/${tryNumber}?map_index=${mapIndex}&token=${token}`);
        for (const entry of page.content) entries.push(entry);
        token = page.continuation_token === token ? null : page.continuation_token;
      }
      return entries;
    }

    return {
      runId,
      path,
      state,
      instances,
      logEntries,
      instance: (taskId: string) => ok("GET", taskPath(taskId)),
      /** Such as `{ load: "success", "stats[0]": "running" }`. */
      states: async () =>
        Object.fromEntries(
          (await instances()).map((each) => [
            each.task_id + (each.map_index < 0 ? "" : `[${each.map_index}]`),
            each.state,
          ]),
        ),
      result: async (taskId: string, mapIndex = -1) =>
        (await ok("GET", `${taskPath(taskId)}/xcomEntries/return_value?map_index=${mapIndex}`)).value,
      xcom: async (taskId: string, key: string) => (await ok("GET", `${taskPath(taskId)}/xcomEntries/${key}`)).value,
      /** Clears for real, whatever the states, unless the body says otherwise. */
      clear: (body: object = {}) =>
        ok("POST", `/dags/${dagId}/clearTaskInstances`, {
          dag_run_id: runId,
          dry_run: false,
          only_failed: false,
          ...body,
        }),
      /** `task` is what follows "taskInstances/", such as "load/2". */
      mark: (task: string, state: string, body: object = {}) =>
        ok("PATCH", `${path}/taskInstances/${task}`, { new_state: state, ...body }),
      log: async (...which: Parameters<typeof logEntries>) =>
        (await logEntries(...which)).map(({ event }) => event).join("\n"),
      ended: (timeout = 30_000) =>
        vi.waitUntil(async () => /success|failed/.exec(await state())?.[0], { timeout, interval: 50 }),
    };
  }

  return {
    request,
    refusal,
    as: (other: string) => apiClient(fetch, other),
    run,
    get: (path: string) => ok("GET", path),
    post: (path: string, body: unknown) => ok("POST", path, body),
    patch: (path: string, body: unknown) => ok("PATCH", path, body),
    pause: (dagId: string, paused = true) => ok("PATCH", `/dags/${dagId}`, { is_paused: paused }),
    runIds: async (dagId: string) =>
      (await ok("GET", `/dags/${dagId}/dagRuns?limit=100`)).dag_runs.map(({ dag_run_id }) => dag_run_id),
    runStates: async (dagId: string) =>
      (await ok("GET", `/dags/${dagId}/dagRuns?limit=100`)).dag_runs.map(({ state }) => state),
    async postEvent(assetName: string, extra: object = {}) {
      const { id } = (await ok("GET", "/assets")).assets.find(({ name }) => name === assetName);
      return ok("POST", "/assets/events", { asset_id: id, extra });
    },
    sendEvent: (key: string, more: object = {}) => ok("POST", "/api/gustlet/events", { key, ...more }),
    async trigger(dagId: string, body: object = {}) {
      return run(dagId, (await ok("POST", `/dags/${dagId}/dagRuns`, { logical_date: null, ...body })).dag_run_id);
    },
  };
}
