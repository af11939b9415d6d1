import { COUNT } from "../../../../static/data/model/aggregate";
import { REQUEST_QUERIES } from "../../../../static/data/model/limits";
import { RequestQueue } from "../../../../static/data/transport/request-queue";
import { TableRequest } from "../../../../static/data/transport/table-request";
import { scriptedStream, settle, smallCube, tableOf } from "../../scripted";

vi.useFakeTimers();

function setUp({ patient = false } = {}) {
  const { calls, stream } = scriptedStream();
  const queue = new RequestQueue(smallCube(), stream, patient);
  const names = new Map<object, string>();
  const add = (name: string) => {
    const question = { axes: ["a"], free: [], where: new Map(), aggregate: COUNT };
    const request = Object.assign(new TableRequest(name, question, "scan"), { holders: 1 });
    names.set(question, name);
    queue.add(request);
    return request;
  };
  /** As a chart does when the brush moves. */
  const replace = async (old: TableRequest, name: string) => {
    old.holders = 0;
    const next = add(name);
    await settle();
    return next;
  };
  const sent = () => calls.map(({ params }) => params.map((own) => names.get(own)).join(" "));
  return { calls, queue, add, replace, sent };
}

test("requests made together share a scan, and those made meanwhile wait for the next", async () => {
  const { calls, add, sent } = setUp();
  const requests = [add("a"), add("b")];
  await settle();
  add("c");
  await settle();
  add("d");
  await calls[0].send([tableOf(10), tableOf(10)]);
  expect(sent()).toEqual(["a b"]);
  const tables = [tableOf(), tableOf()];
  await calls[0].finish(tables);
  for (const [index, { state, table }] of requests.entries()) {
    expect(state).toBe("exact");
    expect(table).toBe(tables[index]);
  }
  expect(sent()).toEqual(["a b", "c d"]);
});

test("a scan has no more requests than the server takes", async () => {
  const { calls, add } = setUp();
  for (let index = 0; index <= REQUEST_QUERIES; index++) add(String(index));
  await settle();
  await calls[0].finish([]);
  expect(calls.map(({ params }) => params.length)).toEqual([REQUEST_QUERIES, 1]);
});

test("a new brush ends the scan, and what is still wanted of it joins the next", async () => {
  const { calls, add, replace, sent } = setUp();
  const [old, own] = [add("old"), add("own")];
  await settle();
  await replace(old, "new");
  expect(calls[0].signal.aborted).toBe(true);
  expect(sent()).toEqual(["old own", "new own"]);
  expect(own).toMatchObject({ state: "running", error: undefined });
});

test("a patient queue waits for one snapshot, and then sends only the newest brush", async () => {
  const { calls, add, replace, sent } = setUp({ patient: true });
  const first = add("first");
  await settle();
  await replace(await replace(first, "second"), "third");
  expect([sent(), calls[0].signal.aborted]).toEqual([["first"], false]);
  await calls[0].send([tableOf(10)]);
  expect(first.table?.sample?.rows).toBe(10);
  expect([sent(), calls[0].signal.aborted]).toEqual([["first", "third"], true]);
});

test("its patience ends after a second", async () => {
  const { add, replace, sent } = setUp({ patient: true });
  const first = add("first");
  await settle();
  await replace(first, "second");
  await settle(999);
  expect(sent()).toEqual(["first"]);
  await settle(1);
  expect(sent()).toEqual(["first", "second"]);
});

test("a failure reaches its own scan's requests, and the next scan still runs", async () => {
  const { calls, add, sent } = setUp();
  const first = add("first");
  await settle();
  const second = add("second");
  const error = new Error("A worker died.");
  await calls[0].fail(error);
  expect(first).toMatchObject({ state: "failed", error });
  expect([second.state, sent()]).toEqual(["running", ["first", "second"]]);
});

test("a stop ends the scan and drops what waits, and neither is a failure", async () => {
  const { calls, queue, add, sent } = setUp();
  const first = add("first");
  await settle();
  add("second");
  queue.stop();
  await settle(5000);
  expect([sent(), calls[0].signal.aborted, first.error]).toEqual([["first"], true, undefined]);
});
