import { createApi } from "../../shared/api/app.js";
import { GustletClient } from "../../shared/client/index.js";
import { withThrowaway } from "./throwaway.js";

/** Lets `ask` call the API of a Gustlet that has just this DAG folder, and runs nothing. */
export function askAboutFolder<Answer>(
  folder: string,
  ask: (client: GustletClient) => Promise<Answer>,
): Promise<Answer> {
  return withThrowaway({}, async ({ host, home: { token }, load }) => {
    await load(folder);
    const { fetch } = createApi(host.engine, async () => token);
    return ask(new GustletClient({ url: "http://localhost", token, fetch }));
  });
}
