import { type PlotOptions, plot } from "@observablehq/plot";
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Table, type TableProps } from "../ui/table.tsx";

export const ACCENT = "var(--accent)";
export const MARKED = "var(--series-2)";
export const MUTED = "var(--muted)";

export const SERIES_COLORS = 8;

export function seriesColor(position: number): string {
  return `var(--series-${(position % SERIES_COLORS) + 1})`;
}

interface ChartProps<Data, Row> {
  /** What the chart shows, in a sentence, for those who cannot see it. */
  summary: string;
  /** The chart is drawn again when this is another object, or its width changes. */
  data: Data;
  draw(data: Data, width: number): PlotOptions;
  legend?: { color: string; label: string }[];
  /** The same numbers as a table, drawn only when it is opened. */
  table: TableProps<Row>;
  /** What the chart leaves out. */
  note?: ComponentChildren;
}

export function Chart<Data, Row>(props: ChartProps<Data, Row>): VNode {
  const { summary, data, draw, legend, table, note } = props;
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  const [open, setOpen] = useState(false);

  useLayoutEffect(() => {
    const element = frame.current as HTMLDivElement;
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    if (width === 0) return;
    const own = draw(data, width);
    const x = { labelArrow: "none", labelAnchor: "center", ticks: width / 90, ...own.x } as const;
    const y = { labelArrow: "none", grid: true, ticks: 4, ...own.y } as const;
    const svg = plot({ width, height: 210, marginTop: 24, marginBottom: 40, marginLeft: 46, ...own, x, y });
    // The Content-Security-Policy allows no inline style sheet. Ours has what is needed of Plot's.
    svg.querySelector("style")?.remove();
    // The frame's summary speaks for the chart. Plot labels its groups, which ARIA does not allow.
    svg.setAttribute("aria-hidden", "true");
    frame.current?.replaceChildren(svg);
  }, [data, width]);

  return (
    <>
      <div class="chart">
        <div ref={frame} role="img" aria-label={summary} />
        {legend && (
          <ul class="legend">
            {legend.map(({ color, label }) => (
              <li key={color}>
                <span style={{ background: color }} />
                {label}
              </li>
            ))}
          </ul>
        )}
        <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
          <summary>Show the numbers</summary>
          {open && <Table compact {...table} />}
        </details>
      </div>
      {note && <p class="hint">{note}</p>}
    </>
  );
}

/** Ticks of an axis that counts things: a short one would otherwise be marked in halves. */
export function wholeTick(value: number): string {
  return Number.isInteger(value) ? value.toLocaleString("en-US") : "";
}
