import { utcFormat } from "d3-time-format";
import type { Cube } from "../data/model/cube";
import { Source } from "../data/transport/source";
import type { Tabulator } from "../data/worker/tabulator";
import { Stage } from "../gpu/stage";
import { type Brushes, filtersFor, Selection } from "../selection/selection";
import { whereClause } from "../selection/sql/clause";
import { Display } from "../views/core/display";
import type { Context, Member } from "../views/core/view";
import { html } from "../views/dom/elements";
import { Tooltip } from "../views/guides/tooltip";
import { hasPlaces } from "../views/kinds/map/map-chart";
import { createAddChart } from "./layout/add-chart";
import { createAdded } from "./layout/added";
import { Tabs } from "./layout/tabs";
import { ViewGrid } from "./layout/view-grid";
import { PageHistory } from "./link/history";
import { Notebook } from "./notebook";
import { Pins } from "./pins/pins";
import { Prefetcher } from "./prefetcher";
import { Notices } from "./status/notices";
import { Problem } from "./status/problem";
import { watchServer } from "./status/updates";
import { Readout } from "./toolbar/readout";
import { createShare } from "./toolbar/share";
import { createToolbar } from "./toolbar/toolbar";

function masthead({ manifest }: Cube, navigation: HTMLElement): HTMLElement {
  const { title = "tilecube", description } = manifest;
  document.title = title;
  const header = html("header", "masthead", html("h1", "", title));
  if (description) header.append(html("p", "", description));
  header.append(navigation);
  return header;
}

function footer({ manifest: { credit, built } }: Cube): HTMLElement {
  const when = built && `Built ${utcFormat("%-d %b %Y, %H:%M")(new Date(built))} UTC`;
  return html("footer", "", html("span", "", credit ?? ""), html("span", "", when ?? ""));
}

export type Dashboard = Context & { notebook: Notebook; sql(): string };

/** Puts the whole page for a cube into `root`. */
export function mountDashboard(cube: Cube, tabulator: Tabulator, root: HTMLElement): Dashboard {
  const { signal } = new AbortController();
  const grid = html("div", "views");
  const display = new Display();
  const stage = new Stage(grid, () => display.theme.paper, hasPlaces(cube));
  display.changed.listen(() => stage.rearrange());
  const members = new Map<string, Member>();
  // A hidden tab must not limit the open one. Once opened, it says what it cannot show.
  const answerable = (brushes: Brushes): boolean =>
    cube.streams ||
    (readout.feed.stored(brushes) &&
      [...members].every(([id, { feed }]) => !feed || viewGrid.hides(id) || feed.stored(brushes)));
  const selection = new Selection(answerable);
  const source = new Source(cube, tabulator);
  const tooltip = new Tooltip();
  const pin = (id: string) => pins.add({ id, link: pageHistory.link.spellFor(id) });
  const context: Context = { cube, source, selection, stage, display, tooltip, members, pin };

  const readout = new Readout(context, signal);
  const notices = new Notices();
  selection.crowded.listen(() =>
    notices.show(
      "crowded",
      `${cube.nothingStored} covers those brushes together. So the page kept the newest.`,
    ),
  );
  stage.painted.listen(() =>
    stage.fault ? notices.show("stage", stage.fault.message) : notices.hide("stage"),
  );
  const tabs = new Tabs(cube.manifest.views, grid);
  const added = createAdded(cube, tabs.names);
  const viewGrid = new ViewGrid(grid, tabs.state, added, context, signal);
  const addChart = createAddChart(cube, added, tabs.state, (id) => viewGrid.reveal(id), signal);
  const toolbar = createToolbar(context, readout.element);
  const sql = () => whereClause(filtersFor(selection.brushes), cube);
  const share = createShare(() => pageHistory.address, sql, signal);
  const pins = new Pins(context, signal);
  const problem = new Problem("These charts are from the last one that did.");
  root.replaceChildren(
    problem.element,
    masthead(cube, html("nav", "", tabs.element, html("div", "actions", addChart, share.element))),
    html("main", "", toolbar, grid),
    footer(cube),
    pins.element,
    notices.element,
    tooltip.element,
  );
  // Once the views have their sizes, since a link's zoom is fitted to them.
  const state = { tab: tabs.state, added, pins: pins.state, views: () => viewGrid.views };
  const pageHistory = new PageHistory(context, state, notices);
  const notebook = new Notebook(context, notices);
  pageHistory.settled.listen(() => notebook.tell());
  pageHistory.settled.listen(share.update);
  if (cube.pointer.live) new Prefetcher(context);
  watchServer(context, notices, problem, () => pageHistory.reload());
  return { ...context, notebook, sql };
}
