import type { Key } from "../../../data/model/dimensions/dimension";
import type { ChoroplethSpec } from "../../../data/model/manifest";
import { contains, justSlot } from "../../../data/model/ranges";
import { type Words, wholeWords } from "../../../data/model/word-encoding";
import { byRegion, drawRegions } from "../../../gpu/marks/regions";
import { orderOf } from "../../../gpu/passes/gather";
import type { Viewport } from "../../../gpu/viewport";
import { slotOf } from "../../../selection/keys";
import { Figure } from "../../core/figure";
import type { Status } from "../../core/status";
import type { Context } from "../../core/view";
import { boxInWindow, pointInWindow } from "../../dom/coordinates";
import { html, svg } from "../../dom/elements";
import type { Point } from "../../geometry/plot-layout";
import { ColourKey } from "../../guides/colour-key";
import { slotLabel } from "../../guides/labels";
import { pick } from "../../interaction/brush-geometry";
import type { Rolled } from "../../model/chart-model";
import { attachPicking } from "./picking";
import { type Placed, RegionRaster } from "./region-raster";
import type { Region } from "./regions";
import { joinRegions, loadRegions } from "./regions";
import { Unmatched } from "./unmatched";

const outlineOf = (placed: readonly Placed[]) => placed.map(({ outline }) => outline).join("");

/** Regions, each coloured by the aggregate of the category's value that names it. */
export class Choropleth extends Figure {
  private readonly colours: ColourKey;
  private readonly unmatched: Unmatched;
  private readonly paths = {
    borders: svg("path", { class: "borders" }),
    veil: svg("path", { class: "veil" }),
    chosen: svg("path", { class: "chosen" }),
    pointed: svg("path", { class: "pointed" }),
  };
  private readonly download = this.request(async (name: string) => {
    const regions = await loadRegions(this.context.cube.base, name);
    return { regions, join: joinRegions(regions, this.dimensions[0]) };
  });
  private drawn?: { key: string; raster: RegionRaster; numbers: Words };
  private reported?: object;

  constructor(spec: ChoroplethSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { cube, stage, selection } = context;
    this.colours = new ColourKey(this.model, spec.color, () => stage.invalidate(this), signal);
    const picked = this.focus && this.pick.bind(this);
    this.unmatched = new Unmatched(this.dimensions[0], cube.noun, picked, signal);
    this.element.classList.add("choropleth");
    this.card.key.append(this.unmatched.element, this.colours.legend.element);
    this.card.drawGuides(Object.values(this.paths));
    this.plot.prepend(html("div", "hatch"));
    selection.changed.listen(() => this.showBrush(), signal);
    attachPicking(this, context, signal);
    signal.addEventListener("abort", () => this.point());
    this.download.changed.listen(() => stage.rearrange(), signal);
    this.download.ask(spec.regions);
  }

  private get shapes() {
    return this.download.answer;
  }

  get parts() {
    return { colours: this.colours.legend.state };
  }

  /** The regions that have a value, in the order of the values. */
  get valued(): Placed[] {
    const slot = (placed: Placed) => this.slotOf(placed) ?? -1;
    return (this.drawn?.raster.placed ?? [])
      .filter((placed) => slot(placed) >= 0)
      .sort((a, b) => slot(a) - slot(b));
  }

  regionAt(point: Point): Placed | undefined {
    return this.drawn?.raster.at(point);
  }

  slotOf(placed?: Placed): number | undefined {
    return placed && this.shapes?.join.slots.get(placed.region);
  }

  /** Selects a slot, or adds or removes it. Without one, or on the only selected one, it clears. */
  pick(slot: number | undefined, adding: boolean): void {
    const { focus, context } = this;
    if (!focus || (slot === undefined && adding)) return;
    const mark = slot === undefined ? [] : [justSlot(slot)];
    context.selection.brush(focus, pick(context.selection.own(focus), mark, adding));
  }

  /** Shows a region's numbers beside a point of the plot, or stops showing them. */
  point(placed?: Placed, at: Point = [0, 0]): void {
    const { tooltip, selection, cube } = this.context;
    const rolled = placed && !selection.dragging && this.model.roll();
    if (!placed || !rolled) {
      if (this.paths.pointed.hasAttribute("d")) tooltip.hide();
      return;
    }
    const [category] = this.dimensions;
    const slot = this.slotOf(placed);
    const own = slot === undefined ? undefined : slotLabel(category, slot);
    // A code says less than the region's name, but a label from the spec says more.
    const label = own === undefined || own === category.key(slot ?? 0) ? placed.region.label : own;
    const rows =
      slot === undefined
        ? [{ name: `No value of these ${cube.noun} names it`, value: "" }]
        : this.figures(rolled, [slot]);
    const places: [string, string][] = [[category.title, label]];
    tooltip.show({ places, rows }, pointInWindow(this.plot, at), this.unpoint);
    this.paths.pointed.setAttribute("d", placed.outline);
  }

  override place(visible: boolean): void {
    super.place(visible);
    const { clientWidth: width, clientHeight: height } = this.card.body;
    const key = [width, height, devicePixelRatio].join();
    if (!visible || !this.shapes || key === this.drawn?.key) return;
    const { regions, join } = this.shapes;
    const valued = (region: Region) => join.slots.has(region);
    const raster = new RegionRaster(regions, valued, width, height, devicePixelRatio);
    const order = orderOf(raster.placed.map((placed) => this.slotOf(placed) ?? -1));
    // So a large value without a region does not take over the scale.
    this.model.regroup = (field) => byRegion(this.model.scratch, field, order);
    this.drawn = { key, raster, numbers: wholeWords(raster.pixels) };
    this.card.placePlot({ left: 0, top: 0, width, height });
    this.paths.borders.setAttribute("d", outlineOf(raster.placed));
    this.showBrush();
  }

  override paint(view: Viewport): void {
    const rolled = this.model.roll();
    if (!rolled || !this.drawn) return;
    const { theme } = this.context.display;
    const { raster, numbers } = this.drawn;
    if (!this.context.selection.dragging) this.report(rolled);
    const pixels = [raster.columns, raster.rows] as const;
    const [regions, rule] = this.colours.fit(rolled, theme).apply(rolled);
    drawRegions(view, this.model.scratch, regions, { numbers, pixels }, rule, theme);
  }

  locate(keys: Record<string, Key>): DOMRect {
    const { drawn, spec } = this;
    const [category] = this.dimensions;
    if (!drawn) throw new Error(`${spec.id} has not been drawn. Scroll to it and await idle().`);
    if (!(category.name in keys)) return this.plot.getBoundingClientRect();
    const slot = slotOf(category, keys[category.name]);
    const interior = drawn.raster.placed.find((placed) => this.slotOf(placed) === slot)?.interior;
    if (!interior) throw new Error(`${spec.id} shows no region for ${slotLabel(category, slot)}.`);
    return boxInWindow(this.plot, interior);
  }

  protected override status(): Status {
    const { error } = this.download;
    if (error) return { state: "failed", message: error.message };
    return this.shapes ? super.status() : { state: "loading" };
  }

  private readonly unpoint = (): void => this.paths.pointed.removeAttribute("d");

  private report({ totals, selected = totals }: Rolled): void {
    if (!this.shapes || selected.reading === this.reported) return;
    this.reported = selected.reading;
    const { slots, unmatched } = this.shapes.join;
    // The projection of the states has no place for the territories.
    const shown = new Set(this.drawn?.raster.placed.map(({ region }) => region));
    const hidden = [...slots].flatMap(([region, slot]) => (shown.has(region) ? [] : [slot]));
    const found = [...unmatched, ...hidden].map((slot) => ({
      slot,
      rows: this.model.cellAt(selected, [slot])?.rows ?? 0,
    }));
    this.unmatched.show(found, Boolean(selected.reading.table.sample));
    this.showBrush();
  }

  private showBrush(): void {
    const [own] = this.focus ? this.context.selection.own(this.focus) : [];
    this.card.offerClear(own !== undefined);
    this.unmatched.mark(own ?? []);
    const chosen = (placed: Placed) => contains(own ?? [], this.slotOf(placed) ?? -1);
    const valued = own ? this.valued : [];
    const outline = outlineOf(valued.filter(chosen));
    const { width = 0, height = 0 } = this.drawn?.raster ?? {};
    const veil = own ? `M0,0H${width}V${height}H0Z${outline}` : "";
    if (veil === this.paths.veil.getAttribute("d")) return;
    this.paths.veil.setAttribute("d", veil);
    this.paths.chosen.setAttribute("d", outline);
  }
}
