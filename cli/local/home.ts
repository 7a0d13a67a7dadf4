import { randomBytes } from "node:crypto";
import { mkdir, readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { GustletError, hasCode, messageOf } from "../../shared/model/errors.js";
import { checkFormat, FORMATS } from "../../shared/model/formats.js";
import { tableSchema } from "../../shared/store/schema.js";
import { Dynalite } from "./dynalite.js";
import { LOCAL_TABLE } from "./embedded-table.js";
import { readIfExists, writeAtomically } from "./folder-blobs.js";

const MARKER = "home.json";

/** The folder in which the local host keeps its state. One process has it open at a time. */
export interface Home {
  dynalite: Dynalite;
  blobsFolder: string;
  /** Emptied on every start. */
  scratchFolder: string;
  /** Made on the first start, so that the sign-in link stays the same. */
  token: string;
  close(): Promise<void>;
}

async function readMarker(folder: string): Promise<{ token: string }> {
  const path = join(folder, MARKER);
  const stored = await readIfExists(path);
  if (!stored) {
    if ((await readdir(folder)).some((name) => !name.startsWith(".") && !name.startsWith(MARKER))) {
      throw new GustletError(
        `${folder} holds other files and is not a Gustlet home. Give --home a new or empty folder.`,
      );
    }
    const marker = { v: FORMATS["local home"], token: randomBytes(24).toString("base64url") };
    await writeAtomically(join(folder, ".gitignore"), "*\n");
    await writeAtomically(path, JSON.stringify(marker));
    return marker;
  }
  try {
    const marker = JSON.parse(String(stored));
    checkFormat("local home", marker.v);
    return marker;
  } catch (error) {
    if (error instanceof GustletError) throw error;
    throw new GustletError(`${path} is damaged (${messageOf(error)}). Restore it, or give --home a new folder.`);
  }
}

async function openTable(folder: string): Promise<Dynalite> {
  try {
    return await Dynalite.open(join(folder, "table"));
  } catch (error) {
    if (!(error instanceof Error && hasCode(error.cause, "LEVEL_LOCKED"))) throw error;
    throw new GustletError(`Another Gustlet is using ${folder}. Stop it, or give this one its own --home.`);
  }
}

export async function openHome(given: string): Promise<Home> {
  const folder = resolve(given);
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((error) => {
    throw new GustletError(`The home ${folder} cannot be made (${messageOf(error)}). Give --home another folder.`);
  });
  const { token } = await readMarker(folder);
  const dynalite = await openTable(folder);
  await dynalite.ensureTable(tableSchema(LOCAL_TABLE));

  const [inUse, scratchFolder] = [join(folder, "in-use"), join(folder, "scratch")];
  const wasKilled = (await readIfExists(inUse)) !== undefined;
  if (wasKilled) await dynalite.rebuildIndexes(LOCAL_TABLE);
  await writeAtomically(inUse, "");
  await rm(scratchFolder, { recursive: true, force: true });

  async function close(): Promise<void> {
    await dynalite.close();
    await rm(inUse, { force: true });
  }
  return { dynalite, blobsFolder: join(folder, "blobs"), scratchFolder, token, close };
}
