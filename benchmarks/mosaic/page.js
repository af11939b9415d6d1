// The scatterplot matrix in Mosaic, on the same bins: the table holds each row's slot, which also
// keeps Mosaic's pre-aggregates as small as our tiles.
import * as vg from "@uwdata/vgplot";

const FIELDS = [..."abcde"];
const DOMAIN = [1.5, 51.5];
const BIN_PIXELS = 6;
const WIDTH = 50 * BIN_PIXELS;
const MARGINS = { left: 40, right: 8, top: 8, bottom: 32 };

vg.coordinator().databaseConnector(vg.restConnector({ uri: new URL("sql", location.href).href }));
vg.coordinator().logger(null);
const brush = vg.Selection.crossfilter();
const rows = () => vg.from("t", { filterBy: brush });
const frame = () => [
  vg.width(WIDTH + MARGINS.left + MARGINS.right),
  vg.height(240),
  vg.margins(MARGINS),
  vg.xDomain(DOMAIN),
];

const plots = new Map();
for (const x of FIELDS) {
  const [x1, x2] = [vg.sql`${x} - 0.5::FLOAT`, vg.sql`${x} + 0.5::FLOAT`];
  const bars = vg.rectY(rows(), { x1, x2, y: vg.count(), fill: "steelblue" });
  const interval = vg.intervalX({ as: brush, field: x });
  plots.set(x, vg.plot(bars, interval, vg.yDomain(vg.Fixed), frame()));
}
for (const [index, x] of FIELDS.entries()) {
  for (const y of FIELDS.slice(index + 1)) {
    const bins = { width: 50, height: 50, pad: 0, imageRendering: "pixelated" };
    const cells = vg.raster(rows(), { x, y, fill: "density", ...bins });
    plots.set(x + y, vg.plot(cells, vg.yDomain(DOMAIN), vg.colorScale("sqrt"), frame()));
  }
}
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
  at(field, bin, isEnd) {
    const { left, top } = plots.get(field).querySelector("svg").getBoundingClientRect();
    return [left + MARGINS.left + bin * BIN_PIXELS + (isEnd ? BIN_PIXELS - 1 : 1), top + 100];
  },
  counts(field) {
    const [mark] = plots.get(field).value.marks;
    const [slots, counts] = ["x1", "y"].map(
      (name) => mark.data.columns[mark.channelField(name).as],
    );
    const pairs = Array.from(slots, (slot, index) => [slot, Number(counts[index])]);
    const inside = pairs.filter(([slot, count]) => count && slot >= DOMAIN[0] && slot < DOMAIN[1]);
    return inside.sort(([a], [b]) => a - b).map(([, count]) => count);
  },
};
