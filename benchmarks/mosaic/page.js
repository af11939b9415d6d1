// Charts in Mosaic, on the same bins: the table holds each row's slot, counted from 2, which also
// keeps Mosaic's pre-aggregates as small as our tiles.
import * as vg from "@uwdata/vgplot";

/** Each is `{id, x, bins}`. With `y` it is a raster; with `sum`, it totals that and starts no brush. */
const charts = await (await fetch("charts.json")).json();
const MARGINS = { left: 40, right: 8, top: 8, bottom: 32 };
/** Three are the fewest at which a brush can end on either side of a bin's middle. */
const binPixels = (bins) => Math.max(Math.floor(300 / bins), 3);
const domain = (bins) => [1.5, bins + 1.5];

vg.coordinator().databaseConnector(vg.restConnector({ uri: new URL("sql", location.href).href }));
vg.coordinator().logger(null);
const brush = vg.Selection.crossfilter();
const rows = () => vg.from("t", { filterBy: brush });
const frame = (bins) => [
  vg.width(bins * binPixels(bins) + MARGINS.left + MARGINS.right),
  vg.height(240),
  vg.margins(MARGINS),
  vg.xDomain(domain(bins)),
];

function histogram({ x, bins, sum }) {
  const [x1, x2] = [vg.sql`${x} - 0.5::FLOAT`, vg.sql`${x} + 0.5::FLOAT`];
  const bars = vg.rectY(rows(), { x1, x2, y: sum ? vg.sum(sum) : vg.count(), fill: "steelblue" });
  const interval = sum ? [] : vg.intervalX({ as: brush, field: x });
  return vg.plot(bars, interval, vg.yDomain(vg.Fixed), frame(bins));
}

function raster({ x, y, bins }) {
  const size = { width: bins, height: bins, pad: 0, imageRendering: "pixelated" };
  const cells = vg.raster(rows(), { x, y, fill: "density", ...size });
  return vg.plot(cells, vg.yDomain(domain(bins)), vg.colorScale("sqrt"), frame(bins));
}

const plots = new Map(charts.map((chart) => [chart.id, (chart.y ? raster : histogram)(chart)]));
const binsOf = (id) => charts.find((chart) => chart.id === id).bins;
document.body.style.cssText = "display: flex; flex-wrap: wrap; margin: 8px";
document.body.append(...plots.values());

const nextFrame = () => new Promise(requestAnimationFrame);

window.probe = {
  async settled() {
    await nextFrame();
    await Promise.all([...vg.coordinator().clients].map((client) => client.pending));
    await brush.pending("value");
    const drawing = (plot) => plot.value.pendingRender || !plot.querySelector("svg");
    while ([...plots.values()].some(drawing)) await nextFrame();
  },
  /** Near the start or the end of a histogram's bin, since these brushes do not snap. */
  at(id, bin, isEnd) {
    const { left, top } = plots.get(id).querySelector("svg").getBoundingClientRect();
    const pixels = binPixels(binsOf(id));
    const inset = pixels > 3 ? 1 : 0;
    return [left + MARGINS.left + bin * pixels + (isEnd ? pixels - 1 : inset), top + 100];
  },
  /** A histogram's bars, as pairs of a slot and a value. */
  bars(id) {
    const [mark] = plots.get(id).value.marks;
    const [lows, values] = ["x1", "y"].map((name) => mark.data.columns[mark.channelField(name).as]);
    return Array.from(lows, (low, index) => [low + 0.5, Number(values[index])]);
  },
  counts(id) {
    const inside = this.bars(id).filter(([slot, n]) => n && slot >= 2 && slot < binsOf(id) + 2);
    return inside.sort(([a], [b]) => a - b).map(([, count]) => count);
  },
};
