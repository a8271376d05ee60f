/** Markup that `html` made. Anything else that is put into a page is text. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** A template whose values are escaped, for use in an element or in a quoted attribute. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.reduce((markup, part, at) => markup + markupOf(values[at - 1]) + part));
}

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(markupOf).join("");
  if (content === false || content == null) return "";
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** Somebody's own text, isolated so that a right-to-left name cannot reorder what is around it. */
export function named(text: string): Html {
  return html`<bdi>${text}</bdi>`;
}

export interface Table {
  caption: Content;
  header: Content[];
  /** A row's first cell is its heading. A row with no other cell heads the rows below it. */
  rows: Content[][];
  notes?: Content[];
  /** Its cells are words, not figures. */
  prose?: boolean;
}

export function table({ caption, header, rows, notes = [], prose = false }: Table): Html {
  const row = ([heading, ...cells]: Content[]): Html =>
    cells.length === 0
      ? html`<tr class="group"><th scope="row" colspan="${header.length}">${heading}</th></tr>\n`
      : html`<tr><th scope="row">${heading}</th>${cells.map((cell) => html`<td>${unbroken(cell)}</td>`)}</tr>\n`;
  return html`<div class="table" tabindex="0"><table class="${prose ? "prose" : "figures"}">
<caption>${caption}</caption>
<thead><tr>${header.map((cell) => html`<th scope="col">${cell}</th>`)}</tr></thead>
<tbody>${rows.map(row)}</tbody>
</table></div>
${notes.map((note) => note && html`<p class="note">${note}</p>\n`)}`;
}

/** A short figure such as "< 0.0001" stays on one line. */
function unbroken(cell: Content): Content {
  return typeof cell === "string" && cell.length <= 14 ? cell.replaceAll(" ", "\u00a0") : cell;
}

export function list(items: Content[]): Html {
  return html`<ul>${items.map((item) => item && html`<li>${item}</li>\n`)}</ul>`;
}

export function section(title: string, ...body: Content[]): Html {
  return html`<section><h2>${title}</h2>\n${body}</section>\n`;
}
