// Runs before `npm start` and `npm test`, so that each works alone on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("../", import.meta.url);
const readJson = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));

function isInstalled([folder, { version, optional }]) {
  const manifest = `${folder}/package.json`;
  return existsSync(new URL(manifest, root)) ? readJson(manifest).version === version : optional;
}

const locked = Object.entries(readJson("package-lock.json").packages).filter(([folder]) => folder !== "");

if (!locked.every(isInstalled)) {
  console.log("Installing dependencies from package-lock.json ...");
  // Every native module ships prebuilt, so no install script needs to run.
  const command = "npm ci --include=dev --ignore-scripts --no-audit --no-fund";
  process.exitCode = spawnSync(command, { cwd: root, shell: true, stdio: "inherit" }).status ?? 1;
}
