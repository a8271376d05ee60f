import { html } from "./html.ts";

/** Black on white on a screen too, because the report is a document to print. */
export const STYLE = html`<style>
@page { margin: 18mm 16mm; @bottom-right { content: counter(page) " of " counter(pages); font: 8pt sans-serif; } }
* { box-sizing: border-box; }
html { color: #1a1a1a; background: #fff; font: 16px/1.5 Charter, Cambria, Georgia, serif; }
body { max-width: 54rem; margin: 0 auto; padding: 2rem 1rem; overflow-wrap: break-word; }
h1, h2, h3, table, figure, dl, .note, .notice, .kind, .empty, summary { font-family: system-ui, sans-serif; }
h1 { margin: 0.2rem 0 0.5rem; font-size: 1.8rem; line-height: 1.2; }
h2 { margin: 2rem 0 0.6rem; padding-bottom: 0.2rem; border-bottom: 1px solid #bbb; font-size: 1.2rem; }
h3 { margin: 0.9rem 0 0; font-size: 0.9rem; }
h2, h3, caption, thead, h2 + .note, .group { break-after: avoid; }
p { margin: 0.5rem 0; }
h3 + p { margin-top: 0.1rem; }
a { color: #14509b; }
code, pre { font: 0.8rem/1.4 ui-monospace, monospace; overflow-wrap: anywhere; white-space: pre-wrap; }
.kind { margin: 0; color: #555; font-size: 0.8rem; letter-spacing: 0.06em; text-transform: uppercase; }
.note, figcaption { margin: 0.35rem 0; color: #444; font-size: 0.78rem; }
.notice { padding: 0.6rem 0.9rem; border: 2px solid #9a5b00; background: #fff6e5; font-size: 0.88rem; }
section > .blank { padding: 0 1rem; border: 1px dashed #555; font-size: 0.92rem; }
dl { display: grid; grid-template-columns: auto 1fr; gap: 0.3rem 1.2rem; font-size: 0.82rem; }
dt { font-weight: 600; }
dd { margin: 0; }
thead, tr, dl, li, .note, .arms, .blank, .outcome, .notice { break-inside: avoid; }

.table { margin-top: 1.2rem; overflow-x: auto; }
table { width: 100%; border-bottom: 1.5px solid; border-collapse: collapse; font-size: 0.8rem; line-height: 1.3; }
caption, .empty { padding-bottom: 0.35rem; font-size: 0.86rem; text-align: left; }
th, td { padding: 0.28rem 0.4rem; text-align: right; vertical-align: top; font-variant-numeric: tabular-nums; }
thead th { border-top: 1.5px solid; border-bottom: 1px solid; vertical-align: bottom; }
tbody th { font-weight: 400; }
th:first-child, .prose th, .prose td { text-align: left; }
th bdi, .prose td + td { overflow-wrap: anywhere; }
.figures tbody th { min-width: 8rem; }
.figures td, .prose th + td { white-space: nowrap; }
.group th { padding-top: 0.5rem; font-weight: 600; }
.level { display: block; padding-left: 1rem; }

.flow { margin: 1rem 0; overflow-x: auto; font-size: 0.8rem; line-height: 1.3; }
.flow figcaption { margin-top: 0.8rem; break-before: avoid; }
.box { position: relative; margin: 1.3rem 0.35rem 0; padding: 0.45rem 0.6rem; border: 1px solid; overflow-wrap: anywhere; }
.box p { margin: 0; font-weight: 600; text-align: center; }
.box ul { margin: 0.25rem auto 0; padding-left: 1rem; width: fit-content; }
.flow > .box { max-width: 19rem; margin-inline: auto; break-after: avoid; }
.flow > .box:first-child { margin-top: 0; }
.box.blank { border-style: dashed; }
.continued { margin: 1rem 0 0; font-weight: 600; text-align: center; break-after: avoid; }
.box::before, .box::after, .arms::before, .arm::before { content: ""; position: absolute; left: 50%; }
.box:not(.flow > :first-child)::before { bottom: 100%; height: calc(1.3rem + 1px); border-left: 1px solid; }
.box:not(.flow > :first-child)::after { bottom: 100%; margin-left: -3.5px; border: 4px solid transparent; border-top: 7px solid; border-bottom: 0; }
.arms { position: relative; display: grid; grid: auto auto auto / auto-flow minmax(8.5rem, 1fr); padding-top: 1rem; }
.arms::before { top: 0; height: 1rem; border-left: 1px solid; }
.arm { position: relative; display: grid; grid-row: 1 / 4; grid-template-rows: subgrid; }
.arm::before { top: 0; left: 0; right: 0; border-top: 1px solid; }
.arm:first-child::before { left: 50%; }
.arm:last-child::before { right: 50%; }

@media (max-width: 36rem) { dl { display: block; } dd { margin-bottom: 0.4rem; } }
@media print {
  html { font-size: 10.5pt; }
  body { max-width: none; padding: 0; }
  .table, .flow { overflow: visible; }
  table { font-size: 0.74rem; }
  .figures td { white-space: normal; }
  details:not([open]) { display: none; }
}
</style>`;
