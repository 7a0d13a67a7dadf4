import { systemClock as clock } from "../../functions/system.js";
import { clients } from "../../shared/aws/clients.js";
import { S3Blobs } from "../../shared/aws/s3-blobs.js";
import { readReport } from "../../shared/engine/register-bundle.js";
import { blobKeys } from "../../shared/model/blob-keys.js";
import { type BundleReport, digestOf } from "../../shared/model/bundle.js";
import { GustletError, messageOf } from "../../shared/model/errors.js";
import { formatBytes } from "../../shared/model/limits.js";
import { bundleNameSchema } from "../../shared/model/names.js";
import type { Blobs } from "../../shared/model/ports.js";
import { formatDuration } from "../../shared/rules/duration.js";
import { parseGiven } from "../../shared/rules/options.js";
import { count } from "../../shared/rules/wording.js";
import { type Bundle, buildBundle } from "../bundler/build-bundle.js";
import { resolveDagFolder } from "../bundler/dag-folder.js";
import { EXIT } from "../exit.js";
import { saveFile } from "../save-file.js";
import { printDags, printImportErrors, terminal } from "../terminal.js";

const POLL_MS = 500;
const PATIENCE_MS = 3 * 60_000;

export interface UploadOptions {
  dir: string;
  bucket?: string;
  bundle: string;
  out?: string;
}

async function uploadAndWait(blobs: Blobs, name: string, zip: Uint8Array): Promise<BundleReport | undefined> {
  const [hash, before] = [digestOf(zip), await readReport(blobs, name)];
  await blobs.put(blobKeys.upload(name), zip);
  terminal.print(
    `Uploaded ${blobKeys.upload(name)} (${formatBytes(zip.byteLength)}). Waiting for it to be registered.`,
  );
  for (const deadline = clock.now() + PATIENCE_MS; clock.now() < deadline; await clock.sleep(POLL_MS)) {
    const report = await readReport(blobs, name);
    if (report?.hash === hash && report.token !== before?.token) return report;
  }
  return undefined;
}

async function upload({ zip }: Bundle, bucket: string, name: string): Promise<number> {
  const report = await uploadAndWait(new S3Blobs(clients.s3(), bucket), name, zip).catch((error) => {
    if (error instanceof GustletError) throw error;
    throw new GustletError(
      `Bucket "${bucket}" could not be used (${messageOf(error)}). Check its name, and your AWS credentials and region.`,
    );
  });
  if (!report) {
    const waited = formatDuration(PATIENCE_MS);
    terminal.print(
      `It was not registered within ${waited}. Check that this is the stack's bucket, and the bundles function's log.`,
    );
    return EXIT.failure;
  }
  terminal.print(`Registered ${count(report.dags.length, "DAG")}`);
  printDags(report.dags);
  printImportErrors(report.errors);
  return report.errors.length > 0 ? EXIT.failure : EXIT.success;
}

async function save({ zip, manifest }: Bundle, file: string): Promise<number> {
  await saveFile(file, zip, { flag: "--out" });
  terminal.print(`Wrote ${file} (${formatBytes(zip.byteLength)})`);
  const errors = manifest.files.flatMap((built) =>
    "error" in built ? [{ file: built.file, message: built.error }] : [],
  );
  printImportErrors(errors);
  return errors.length > 0 ? EXIT.failure : EXIT.success;
}

export async function uploadDags({
  dir,
  bucket = process.env.GUSTLET_BUCKET,
  bundle: name,
  out,
}: UploadOptions): Promise<void> {
  parseGiven("--bundle", "the name", bundleNameSchema, name);
  if (!bucket && !out) {
    throw new GustletError("No bucket was named. Pass the stack's BucketName output as --bucket or GUSTLET_BUCKET.");
  }
  const bundle = await buildBundle(await resolveDagFolder(dir));
  // The wrong folder would otherwise take every DAG of the bundle out of service.
  if (bundle.manifest.files.length === 0)
    throw new GustletError(`No file in "${dir}" imports "gustlet". Name the DAG folder.`);
  process.exitCode = out ? await save(bundle, out) : await upload(bundle, bucket ?? "", name);
}
