import type { Cube } from "../../../data/model/cube";
import { latitude } from "../../../data/model/dimensions/scales";
import type { ChartSpec } from "../../../data/model/manifest";
import type { Ranges } from "../../../data/model/ranges";
import type { Colour, Viewport } from "../../../gpu/viewport";
import type { Context } from "../../core/view";
import { html, setText } from "../../dom/elements";
import { bolder, type Theme } from "../../dom/theme";
import type { PlotLayout, Point, Room } from "../../geometry/plot-layout";
import type { Rolled } from "../../model/chart-model";
import { GridChart } from "../grid/grid-chart";
import type { Basemap } from "./basemap";
import { Outlines } from "./outlines";
import { Raster } from "./raster";
import { ScaleBar } from "./scale-bar";
import { Unplaced } from "./unplaced";

/** How many pixels from the pointer a bin with rows may be, and still get the tooltip. */
const REACH = 5;

const TRANSPARENT: Colour = [0, 0, 0, 0];

const palettes = new WeakMap<Theme, Theme>();

/** Whether a page of this cube may get a map, whose base map has to show through the stage. */
export const hasPlaces = ({ dimensions }: Cube) =>
  [...dimensions.values()].some(({ geographic }) => geographic);

/** Longitude and latitude in Web Mercator, over a base map. */
export class MapChart extends GridChart {
  private readonly basemap: Basemap;
  private readonly credit = html("span", "credit");
  private readonly scaleBar = new ScaleBar();
  private scaledTo?: { table: object; slots: Ranges[] };

  constructor(spec: ChartSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const repaint = () => context.stage.invalidate(this);
    this.basemap = spec.basemap
      ? new Raster(spec.basemap, repaint)
      : new Outlines(context.cube.base, this);
    this.element.classList.add("map");
    const { key, body } = this.card;
    const unplaced = new Unplaced(spec.id, this.dimensions, this.focus, context, signal);
    key.firstChild?.replaceWith(unplaced.element);
    if (this.focus) key.prepend(html("span", "how", "Shift-drag to select"));
    body.before(html("div", "ground", this.basemap.element));
    body.append(html("div", "margin", this.scaleBar.element, this.credit));
  }

  override get busy(): boolean {
    return super.busy || (this.visible && this.basemap.loading === true);
  }

  override paint(view: Viewport): void {
    view.clear(TRANSPARENT);
    super.paint(view);
    if (!this.zoom) return;
    const { spans, size } = this.zoom.zoomDomain;
    this.basemap.show(spans, size.width, size.height);
    setText(this.credit, this.basemap.credit);
    const [[west, east], [south, north]] = spans;
    this.scaleBar.show(size.width / (east - west), latitude.inverse((south + north) / 2));
  }

  protected override arrange(room: Room): PlotLayout {
    const { width, height } = room;
    const plot = { left: 0, top: 0, width, height };
    this.card.placePlot(plot);
    const axes = [this.axis(0, room, 0, width), this.axis(1, room, height, 0)];
    return { plot, axes, directions: [0, 1] };
  }

  /** Rows without a place are counted above the map instead. */
  protected override extrasOf(): number[] {
    return [];
  }

  /** Fitting the colours is a pass over every bin, which a pan leaves until new ones arrive. */
  protected override get inView(): Ranges[] {
    const table = this.feed.totals?.table ?? {};
    if (!this.zoom?.moving || this.scaledTo?.table !== table)
      this.scaledTo = { table, slots: super.inView };
    return this.scaledTo.slots;
  }

  protected override get palette(): Theme {
    const { theme } = this.context.display;
    const palette = palettes.get(theme) ?? { ...bolder(theme), empty: TRANSPARENT };
    palettes.set(theme, palette);
    return palette;
  }

  /** Bins are a few pixels wide and mostly empty, so the pointer finds the nearest with rows. */
  protected override slotsAt({ axes }: PlotLayout, { totals }: Rolled, at: Point) {
    const [xs, ys] = axes.map((axis, index) => {
      const place = axis.placeAt(at[index]);
      const reach = Math.ceil(REACH / axis.band);
      const bins = Array.from({ length: 2 * reach + 1 }, (_, i) => Math.floor(place) - reach + i);
      return bins
        .filter((bin) => bin >= 0 && bin < axis.dimension.bins)
        .map((bin) => ({ slot: axis.dimension.first + bin, away: bin + 0.5 - place }));
    });
    return xs
      .flatMap((x) =>
        ys.map((y) => ({ slots: [x.slot, y.slot], away: Math.hypot(x.away, y.away) })),
      )
      .sort((a, b) => a.away - b.away)
      .find(({ slots }) => this.model.cellAt(totals, slots))?.slots;
  }
}
