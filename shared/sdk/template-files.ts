import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { decodeFile, UNREADABLE_TEXT } from "../rules/given-text.js";
import { parseTemplate } from "./jinja/parse.js";
import { type Template, TemplateError } from "./jinja/syntax.js";

function textOf(path: string, file: string): string {
  const decoded = decodeFile(readFileSync(path));
  if (decoded) return decoded.text;
  throw new TemplateError(`the template file "${file}" ${UNREADABLE_TEXT}.`);
}

/** The templates of one DAG, each read and parsed once. */
export class TemplateFiles {
  /** A DAG file is loaded in the DAG folder, and a task may leave it. */
  private readonly root = process.cwd();
  private readonly files = new Map<string, Template>();
  private readonly texts = new Map<string, Template>();

  constructor(private readonly searchpath: readonly string[] = []) {}

  has(file: string): boolean {
    return this.pathOf(file) !== undefined;
  }

  load(file: string): Template {
    const known = this.files.get(file);
    if (known) return known;
    const path = this.pathOf(file);
    if (path === undefined) {
      const places = ["the DAG folder", ...this.searchpath.map((folder) => `"${folder}"`)].join(" or ");
      throw new TemplateError(
        `there is no template file "${file}" in ${places}. Mend the name, or add its folder to templateSearchpath.`,
      );
    }
    return this.keep(this.files, file, parseTemplate(textOf(path, file), file));
  }

  parse(text: string): Template {
    return this.texts.get(text) ?? this.keep(this.texts, text, parseTemplate(text));
  }

  /** It is kept before what it needs is loaded, since a file may include itself. */
  private keep(kept: Map<string, Template>, key: string, template: Template): Template {
    kept.set(key, template);
    try {
      for (const file of template.needs) this.load(file);
      return template;
    } catch (error) {
      kept.delete(key);
      throw error;
    }
  }

  /** As in Jinja, a name cannot lead out of the folders that are searched. */
  private pathOf(file: string): string | undefined {
    if (file.split(/[\\/]/).includes("..")) return undefined;
    return [".", ...this.searchpath].map((folder) => join(resolve(this.root, folder), file)).find(isFile);
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
