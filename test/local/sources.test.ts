import { expect, onTestFinished, test } from "vitest";
import { dagFile, tempFolder, writeFiles } from "../support/files.js";
import { startRealHost } from "../support/real-host.js";

async function start() {
  const host = await startRealHost();
  onTestFinished(host.stop);
  return host;
}

test("DAG, template and script files work however they were saved", async () => {
  const host = await start();
  const windows = (text: string) => text.replaceAll("\n", "\r\n");
  const forms = {
    marked: (text: string) => Buffer.from(`\uFEFF${windows(text)}`),
    wide: (text: string) => Buffer.from(`\uFEFF${windows(text)}`, "utf16le"),
    western: (text: string) => Buffer.from(windows(text).replace("€", "\x80"), "latin1"),
  };
  const source = (id: string) => `import { bash, dag, task } from "gustlet";
export default dag("${id}", {}, () => {
  task("code", () => "Zürich €");
  bash("template", { command: "${id}-template.sh" });
  bash("script", { command: "bash ${id}-script.sh now", cwd: import.meta.dirname });
});\n`;
  const script = "if true; then\n\n  echo 'Zürich €'\nfi\n";
  const files = Object.entries(forms).flatMap(([id, save]) => [
    [`${id}.ts`, save(source(id))],
    [`${id}-template.sh`, save(script)],
    [`${id}-script.sh`, save(script)],
  ]);
  expect((await host.upload(tempFolder(Object.fromEntries(files)))).errors).toEqual([]);
  for (const id of Object.keys(forms)) {
    const run = await host.run(id);
    for (const taskId of ["code", "template", "script"])
      expect(await run.result(taskId), `${id} ${taskId}`).toBe("Zürich €");
    expect((await host.api.get(`/dagSources/${id}`)).content).toBe(source(id));
  }
});

test("a file's versions and errors are shown only to those who may see every DAG in it", async () => {
  const host = await start();
  const folder = tempFolder({
    "own.ts": dagFile("sales", "() => 1"),
    "mixed.ts": `${dagFile("sales_mixed", "() => 1")}\nexport const other = dag("payroll", {}, () => void task("t", () => 1));`,
  });
  await host.upload(folder);
  writeFiles(folder, { "own.ts": dagFile("sales", "() => 2") });
  await host.upload(folder);
  const { token } = await host.api.post("/api/gustlet/tokens", { name: "sales", role: "Viewer", dags: ["sales*"] });
  const api = host.api.as(token);
  expect((await api.get("/dagSources/sales?version_number=1")).content).toContain("() => 1");
  expect((await api.get("/dagSources/sales")).content).toContain("() => 2");
  expect(await api.refusal("GET", "/dagSources/sales_mixed")).toContain("403 The file of DAG");

  writeFiles(
    folder,
    Object.fromEntries(["own.ts", "mixed.ts", "new.ts"].map((name) => [name, 'import "gustlet"; throw 1;'])),
  );
  expect((await host.upload(folder)).errors).toHaveLength(3);
  expect((await api.get("/importErrors")).import_errors).toMatchObject([{ filename: "own.ts" }]);
});
