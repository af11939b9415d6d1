import type { Range } from "../../../data/model/ranges";
import { type Atlas, readAtlas } from "../../../data/transport/atlas";
import type { TrackedRequest } from "../../../data/transport/latest-request";
import type { Lifecycle } from "../../core/lifecycle";
import { clearedContext } from "../../dom/context-2d";
import { html } from "../../dom/elements";
import type { Basemap } from "./basemap";
import { type ProjectedOutlines, projectOutlines, trace } from "./projected-outlines";

/** Each serves until the world is this many pixels wide. */
const DETAIL: [Atlas, number][] = [
  ["countries-110m", 1600],
  ["countries-50m", 24_000],
  ["countries-10m", Number.POSITIVE_INFINITY],
];
const STATES = { from: 2400, west: 0, east: 0.32, south: 0.54, north: 0.8 };
/** Lakes are coarse, so they go before the countries do. */
const LAKES = { from: 1600, to: 2 ** 16 };
const UNITED_STATES = "840";
/** Outlines are true to about a kilometre, so they fade as that grows from a few pixels to many. */
const FADE = { from: 2 ** 19, to: 2 ** 21 };

interface Layer {
  all: ProjectedOutlines;
  /** For a world whose United States are drawn from their own, finer atlas. */
  withoutUs?: ProjectedOutlines;
}

const prepared = new Map<Atlas, Layer>();

async function prepare(base: URL, name: Atlas): Promise<Layer> {
  const file = await readAtlas(base, name);
  const [object] = name.split("-");
  const all = projectOutlines(file, object, () => true);
  return object === "countries"
    ? { all, withoutUs: projectOutlines(file, object, (id) => id !== UNITED_STATES) }
    : { all };
}

/** The default base map: land, coasts and borders from Natural Earth, which ship with the page. */
export class Outlines implements Basemap {
  readonly element = html("canvas", "basemap");
  private readonly requests = new Map<Atlas, TrackedRequest>();
  private drawn = "";

  constructor(
    private readonly base: URL,
    private readonly chart: Lifecycle,
  ) {}

  get credit(): string {
    const failed = [...this.requests.values()].some(({ error }) => error);
    return failed ? "Some outlines could not be loaded" : "Natural Earth";
  }

  show(spans: readonly Range[], width: number, height: number): void {
    const [[west, east], [south, north]] = spans;
    const world = width / (east - west);
    const strength = Math.min(Math.log(FADE.to / world) / Math.log(FADE.to / FADE.from), 1);
    const near =
      west < STATES.east && east > STATES.west && south < STATES.north && north > STATES.south;
    const wanted = DETAIL.findIndex(([, until]) => world < until);
    if (strength > 0) this.load(DETAIL[wanted][0]);
    if (world > LAKES.from && world < LAKES.to) this.load("lakes-50m");
    if (strength > 0 && near && world > STATES.from) this.load("states-10m");

    const style = getComputedStyle(this.element);
    const [sea, land, line] = ["sea", "paper", "border"].map((name) =>
      style.getPropertyValue(`--${name}`),
    );
    const key = JSON.stringify([spans, width, height, devicePixelRatio, sea, prepared.size]);
    if (key === this.drawn) return;
    this.drawn = key;
    const ctx = clearedContext(this.element, width, height);
    const countries = [DETAIL[wanted], ...DETAIL.toReversed()]
      .map(([name]) => prepared.get(name))
      .find(Boolean);
    if (!countries || strength <= 0) return;
    this.element.style.opacity = String(strength);
    ctx.fillStyle = sea;
    ctx.fillRect(0, 0, width, height);
    const [left, top] = [Math.max(-west * world, 0), Math.max((north - 1) * world, 0)];
    const [right, bottom] = [Math.min((1 - west) * world, width), Math.min(north * world, height)];
    ctx.rect(left, top, right - left, bottom - top);
    ctx.clip();
    // No wider than a device pixel, where lines are drawn many times faster.
    Object.assign(ctx, { strokeStyle: line, lineWidth: 1 / Math.max(devicePixelRatio, 1) });
    const draw = (layer: ProjectedOutlines | undefined, fill: string) => {
      if (!layer) return;
      ctx.fillStyle = fill;
      ctx.beginPath();
      trace(ctx, layer.land, spans, width);
      ctx.fill("evenodd");
      ctx.beginPath();
      trace(ctx, layer.lines, spans, width);
      ctx.stroke();
    };
    const states = near && world > STATES.from ? prepared.get("states-10m") : undefined;
    draw(states ? countries.withoutUs : countries.all, land);
    if (world > LAKES.from && world < LAKES.to) draw(prepared.get("lakes-50m")?.all, sea);
    draw(states?.all, land);
  }

  private load(name: Atlas): void {
    if (prepared.has(name) || this.requests.has(name)) return;
    const request = this.chart.request(async () =>
      prepared.set(name, await prepare(this.base, name)),
    );
    this.requests.set(name, request);
    request.ask(name);
  }
}
