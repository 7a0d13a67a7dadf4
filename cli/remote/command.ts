import type { Command } from "commander";
import { ApiError, type GustletClient } from "../../shared/client/index.js";
import { addCommand, HOME } from "../arguments.js";
import { outputOption } from "../output.js";
import { connect } from "./connect.js";
import { withSuggestion } from "./suggestions.js";

/** Adds a command that calls the API. */
export const addRemote: typeof addCommand = (...definition) => addCommand(...definition).option(...HOME);

/** Adds a command that calls the API, and prints data. */
export const addShowing: typeof addCommand = (...definition) => addRemote(...definition).addOption(outputOption());

/** Gives an action a client, before its arguments and options. */
export function withClient<Given extends unknown[]>(
  action: (client: GustletClient, ...given: Given) => Promise<unknown>,
): (this: Command, ...given: Given) => Promise<void> {
  return async function (...given) {
    const client = await connect(this.opts().home);
    await action(client, ...given).catch(async (error) => {
      throw error instanceof ApiError ? await withSuggestion(client, error) : error;
    });
  };
}

/** Resolves to undefined where the API refuses with this status. */
export function unless<Reply>(status: number, request: Promise<Reply>): Promise<Reply | undefined> {
  return request.catch((error) =>
    error instanceof ApiError && error.status === status ? undefined : Promise.reject(error),
  );
}
