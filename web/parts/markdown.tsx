import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h, type VNode } from "preact";
import { useMemo } from "preact/hooks";

const SAFE_LINK = /^(https?:|mailto:)/i;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', "#39": "'", nbsp: "\u00a0" };

const all = (tokens: Token[] = []): ComponentChildren => tokens.map((token) => one(token as MarkedToken));

function link(href: string, text: ComponentChildren): ComponentChildren {
  return SAFE_LINK.test(href) ? (
    <a href={href} target="_blank" rel="noreferrer">
      {text}
    </a>
  ) : (
    text
  );
}

function table({ header, rows }: Tokens.Table): VNode {
  const rowOf = (cells: Tokens.TableCell[]): VNode => (
    <tr>{cells.map((cell) => h(cell.header ? "th" : "td", null, all(cell.tokens)))}</tr>
  );
  return (
    <table>
      <thead>{rowOf(header)}</thead>
      <tbody>{rows.map(rowOf)}</tbody>
    </table>
  );
}

/** Only these elements are ever made, and no string is parsed as HTML. A picture is a link, since it is on another site. */
function one(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case "heading":
      return h(`h${Math.min(token.depth + 1, 6)}`, null, all(token.tokens));
    case "paragraph":
      return <p>{all(token.tokens)}</p>;
    case "blockquote":
    case "strong":
    case "em":
    case "del":
      return h(token.type, null, all(token.tokens));
    case "list":
      return h(
        token.ordered ? "ol" : "ul",
        { start: token.start || undefined },
        token.items.map((item) => h("li", null, all(item.tokens))),
      );
    case "table":
      return table(token);
    case "code":
      return <pre class="value">{token.text}</pre>;
    case "codespan":
      return <code>{token.text}</code>;
    case "link":
      return link(token.href, all(token.tokens));
    case "image":
      return link(token.href, token.text || "Picture");
    case "br":
    case "hr":
      return h(token.type, null);
    case "text":
      return token.tokens
        ? all(token.tokens)
        : token.text.replace(/&(#?\w+);/g, (found, name: string) =>
            Object.hasOwn(ENTITIES, name) ? (ENTITIES[name] ?? found) : found,
          );
    case "escape":
      return token.text;
    case "space":
    case "def":
      return null;
    default:
      return token.raw;
  }
}

/** Text in a template literal is indented with the code around it, which Markdown would take for a code block. */
function dedent(text: string): string {
  const indents = text
    .split("\n")
    .slice(1)
    .flatMap((line) => /^[ \t]*(?=\S)/.exec(line)?.[0].length ?? []);
  return text.replace(new RegExp(`^[ \\t]{${indents.reduce((least, each) => Math.min(least, each), 80)}}`, "gm"), "");
}

export function Markdown({ text }: { text: string }): VNode {
  return useMemo(() => <article class="prose">{all(Lexer.lex(dedent(text)))}</article>, [text]);
}
