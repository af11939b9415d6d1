import { COUNT } from "../../../static/data/model/aggregate";
import { Source } from "../../../static/data/transport/source";
import { serverStream } from "../../../static/data/transport/streams";
import { Feed } from "../../../static/selection/feed";
import { Selection } from "../../../static/selection/selection";
import { scriptedStream, settle, smallCube, tableOf } from "../scripted";

vi.useFakeTimers();
vi.mock("../../../static/data/transport/streams");

const chart = (name: string) => ({ owner: name, dimensions: [name] });

/** The chart of `a`, over a real source and selection. Stored tiles arrive at once. */
async function setUp({ awake = true, tablets = true, cuboids = [] as object[] } = {}) {
  const { calls: scans, stream } = scriptedStream();
  vi.mocked(serverStream).mockReturnValue(stream);
  const readTile = vi.fn(async () => [tableOf()]);
  const source = new Source(smallCube({ tablets, cuboids }), { run: readTile } as never);
  const selection = new Selection(() => true);
  const life = new AbortController();
  const subject = { axes: ["a"], aggregate: COUNT };
  const feed = new Feed(subject, "a", source, selection, life.signal);
  feed.wake(awake);
  await settle();
  const brush = async (name: string, slot: number) => {
    selection.brush(chart(name), [[[slot, slot + 1]]]);
    await settle();
  };
  const brushed = () => feed.reading?.question.where.get("c")?.[0][0];
  return { scans, readTile, source, selection, life, subject, feed, brush, brushed };
}

test("asleep it asks for nothing, and awake only for the selection of that moment", async () => {
  const { scans, readTile, feed, brush } = await setUp({ awake: false });
  await brush("c", 1);
  await brush("c", 2);
  expect([scans.length, readTile.mock.calls.length, feed.state]).toEqual([0, 0, "loading"]);
  feed.wake(true);
  await settle();
  expect(scans.map(({ params }) => params[0].where.get("c"))).toEqual([[[2, 3]]]);
});

test("its own brush does not filter it", async () => {
  const { readTile, feed, brush } = await setUp();
  await brush("a", 1);
  expect([feed.state, feed.filtered, readTile.mock.calls.length]).toEqual(["exact", false, 1]);
});

test("once the pointer is over another chart, a drag there makes no request", async () => {
  const { scans, readTile, selection, feed, brush } = await setUp();
  selection.attend(chart("b"));
  await settle();
  readTile.mockClear();
  selection.drag(true);
  for (const slot of [1, 2, 3]) {
    await brush("b", slot);
    expect([feed.state, feed.reading?.filters.get("b")]).toEqual(["exact", [[slot, slot + 1]]]);
  }
  expect([scans.length, readTile.mock.calls.length]).toEqual([0, 0]);
});

test("a scan goes from the old numbers through estimates to exact ones", async () => {
  const { scans, feed, brush, brushed } = await setUp();
  await brush("c", 1);
  expect(feed.state).toBe("updating");
  expect(feed.reading?.table).toBe(feed.totals?.table);
  await scans[0].send([tableOf(10)]);
  expect([feed.state, brushed()]).toEqual(["estimate", 1]);
  await scans[0].finish([tableOf()]);
  expect([feed.state, feed.reading?.table.sample]).toEqual(["exact", undefined]);
});

test("a moving brush shows one snapshot of the scan under way, and then the newest", async () => {
  const { scans, feed, brush, brushed } = await setUp();
  for (const slot of [1, 2, 3]) await brush("c", slot);
  await scans[0].send([tableOf(10)]);
  expect([feed.state, brushed()]).toEqual(["updating", 1]);
  await scans[1].finish([tableOf()]);
  expect([feed.state, brushed(), scans.length]).toEqual(["exact", 3, 2]);
});

test("a late answer to an earlier selection is ignored", async () => {
  const { scans, selection, feed, brush } = await setUp();
  await brush("c", 1);
  selection.remove(["c"]);
  await scans[0].finish([tableOf()]);
  expect(feed.state).toBe("exact");
  expect(feed.reading?.table).toBe(feed.totals?.table);
});

test("a failure takes the old numbers away, and a retry brings the right ones", async () => {
  const { scans, source, feed, brush, brushed } = await setUp();
  await brush("c", 1);
  const error = new Error("A worker died.");
  await scans[0].fail(error);
  expect(feed).toMatchObject({ state: "failed", error, reading: undefined });
  source.retry();
  await settle();
  await scans[1].finish([tableOf()]);
  expect([feed.state, feed.error, brushed()]).toEqual(["exact", undefined, 1]);
});

test("a stop keeps the estimate, which a resumed scan replaces only by a better one", async () => {
  const { scans, source, feed, brush } = await setUp();
  const seen = () => [feed.state, feed.reading?.table.sample?.rows];
  await brush("c", 1);
  await scans[0].send([tableOf(40)]);
  source.stop();
  await settle();
  expect(seen()).toEqual(["stopped", 40]);
  source.retry();
  await settle();
  await scans[1].send([tableOf(10)]);
  expect(seen()).toEqual(["estimate", 40]);
  await scans[1].send([tableOf(60)]);
  expect(seen()).toEqual(["estimate", 60]);
});

test("without tablets, a selection that no tile covers has totals but no reading", async () => {
  const { feed, brush } = await setUp({ tablets: false });
  await brush("c", 1);
  expect(feed).toMatchObject({ state: "unavailable", reading: undefined });
  expect(feed.totals).toBeDefined();
});

test("feeds share a scan, which ends when the last of them lets go", async () => {
  const { scans, source, selection, life, subject, brush } = await setUp();
  const other = new Feed(subject, "other", source, selection, new AbortController().signal);
  other.wake(true);
  await brush("c", 1);
  expect(scans.map(({ params }) => params.length)).toEqual([1]);
  await scans[0].send([tableOf(10)]);
  life.abort();
  await settle();
  expect(scans[0].signal.aborted).toBe(false);
  other.wake(false);
  await settle();
  expect([scans[0].signal.aborted, source.requests]).toEqual([true, []]);
});

test("an exact answer is still there after a sleep", async () => {
  const { scans, feed, brush, brushed } = await setUp();
  await brush("c", 1);
  await scans[0].finish([tableOf()]);
  feed.wake(false);
  feed.wake(true);
  await settle();
  expect([feed.state, brushed(), scans.length]).toEqual(["exact", 1, 1]);
});

const cuboidOf = (...names: string[]) => ({
  levels: Object.fromEntries(names.map((name) => [name, 0])),
  planes: ["count"],
  cells: 9,
});

test("a cuboid answers the current selection while the next drag is still scanned for", async () => {
  const { scans, selection, feed, brush } = await setUp({ cuboids: [cuboidOf("a", "c")] });
  selection.attend(chart("b"));
  await brush("c", 1);
  expect(scans.map(({ params }) => params[0].free)).toEqual([["b"], []]);
  await scans[1].finish([tableOf()]);
  expect([feed.state, feed.scanned, feed.settled]).toEqual(["exact", false, false]);
});

test("without tablets, only what a cuboid covers is streamed", async () => {
  const { scans, feed, brush } = await setUp({ tablets: false, cuboids: [cuboidOf("a", "c")] });
  await brush("c", 1);
  await scans[0].finish([tableOf()]);
  expect(feed.state).toBe("exact");
  await brush("b", 1);
  expect([feed.state, scans.length]).toEqual(["unavailable", 1]);
});

test("the chart under the pointer keeps the table that it has", async () => {
  const { scans, selection, feed, brush } = await setUp();
  selection.attend(chart("c"));
  await brush("c", 1);
  await scans[0].finish([tableOf()]);
  selection.attend(chart("a"));
  await brush("a", 2);
  expect([feed.state, scans.length]).toEqual(["exact", 1]);
});

test("brushes that cannot be answered together go from the oldest", () => {
  const selection = new Selection((brushes) => brushes.size <= 2);
  for (const name of ["a", "b", "c"]) selection.brush(chart(name), [[[1, 2]]]);
  expect([...selection.brushes.keys()]).toEqual(["b", "c"]);
});
