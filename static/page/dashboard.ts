import { utcFormat } from "d3-time-format";
import type { Cube } from "../data/cube";
import { Source } from "../data/source";
import type { Tabulator } from "../data/tabulator";
import { Stage } from "../gpu/stage";
import { type Brushes, Selection } from "../selection/selection";
import { html } from "../views/dom";
import { createView, defaultWidth } from "../views/registry";
import { Display } from "../views/theme";
import { Tooltip } from "../views/tooltip";
import type { Context, Member } from "../views/view";
import { columnsFor, fillRows } from "./columns";
import { Notices } from "./notices";
import { Readout } from "./readout";
import { createToolbar } from "./toolbar";
import { watchServer } from "./updates";

function masthead({ manifest }: Cube): HTMLElement {
  const { title = "tilecube", description } = manifest;
  document.title = title;
  const header = html("header", "masthead", html("h1", "", title));
  if (description) header.append(html("p", "", description));
  return header;
}

function footer({ manifest: { credit, built } }: Cube): HTMLElement {
  const when = built && `Built ${utcFormat("%-d %b %Y, %H:%M")(new Date(built))} UTC`;
  return html("footer", "", html("span", "", credit ?? ""), html("span", "", when ?? ""));
}

function mountViews(context: Context, grid: HTMLElement, signal: AbortSignal): void {
  const specs = context.cube.manifest.views;
  const elements = specs.map((spec) => createView(spec, context, signal).element);
  grid.append(...elements);
  const wishes = specs.map((spec) => ({
    width: spec.width ?? defaultWidth(spec),
    fixed: "width" in spec,
  }));
  const arrange = () => {
    const columns = columnsFor(innerWidth);
    grid.style.setProperty("--columns", String(columns));
    const spans = fillRows(wishes, columns);
    for (const [index, span] of spans.entries()) elements[index].style.gridColumn = `span ${span}`;
  };
  arrange();
  addEventListener("resize", arrange, { signal });
}

/** Puts the whole page for a cube into `root`. */
export function mountDashboard(cube: Cube, tabulator: Tabulator, root: HTMLElement): Context {
  const { signal } = new AbortController();
  const grid = html("main", "views");
  const display = new Display();
  const stage = new Stage(grid, () => display.theme.paper);
  display.changed.listen(() => stage.rearrange());
  const members = new Map<string, Member>();
  const answerable = (brushes: Brushes): boolean =>
    cube.streams ||
    [readout, ...members.values()].every(({ feed }) => feed?.stored(brushes) ?? true);
  const selection = new Selection(answerable);
  const source = new Source(cube, tabulator);
  const tooltip = new Tooltip();
  const context = { cube, source, selection, stage, display, tooltip, members };

  const readout = new Readout(context, signal);
  const notices = new Notices();
  selection.crowded.listen(() =>
    notices.show(
      "crowded",
      `${cube.whyNoStreams}, and no stored tile covers those brushes together. So the page holds one brush at a time, and kept the newest.`,
    ),
  );
  watchServer(context, notices);
  mountViews(context, grid, signal);
  const toolbar = createToolbar(context, readout.element);
  root.replaceChildren(
    masthead(cube),
    toolbar,
    grid,
    footer(cube),
    notices.element,
    tooltip.element,
  );
  return context;
}
