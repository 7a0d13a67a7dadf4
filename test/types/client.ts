import { GustletClient, type Item } from "gustlet/client";

const client = new GustletClient({ url: "" });

export const paused: boolean = (await client.get("/api/v2/dags/{dag_id}", { dag_id: "d" })).is_paused;
export const version: string = (await client.get("/api/v2/version")).version;
export const slots = (pool: Item<"/api/v2/pools">): number => pool.open_slots;
for await (const run of client.list("/api/v2/dags/{dag_id}/dagRuns", { dag_id: "~", state: ["failed"] })) {
  // @ts-expect-error a run has no such field
  run.status;
}

// @ts-expect-error no such route
await client.get("/api/v2/plugins");
// @ts-expect-error the path needs a dag_id
await client.get("/api/v2/dags/{dag_id}");
// @ts-expect-error no such filter
await client.get("/api/v2/dags", { is_favorite: true });
// @ts-expect-error no such state
await client.get("/api/v2/dags/{dag_id}/dagRuns", { dag_id: "d", state: ["done"] });
// @ts-expect-error it needs a body
await client.patch("/api/v2/dags/{dag_id}", { dag_id: "d" });
// @ts-expect-error slots are a number
await client.post("/api/v2/pools", { body: { name: "p", slots: "1" } });
