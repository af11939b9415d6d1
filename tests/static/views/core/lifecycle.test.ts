import { Emitter } from "../../../../static/data/emitter";
import { Selection } from "../../../../static/selection/selection";
import { Lifecycle } from "../../../../static/views/core/lifecycle";
import type { Status } from "../../../../static/views/core/status";
import type { Context } from "../../../../static/views/core/view";
import { scriptedLoad, settle } from "../../scripted";

vi.useFakeTimers();

/** A stage without a canvas, whose frames take no time. */
function blankStage() {
  const painted = new Emitter();
  const schedule = () => void Promise.resolve().then(() => painted.emit());
  const failure = undefined as Error | undefined;
  const canvas = { hold: vi.fn(), reclaim: vi.fn() };
  return { painted, schedule, invalidate: schedule, add: vi.fn(), current: true, failure, canvas };
}

class Rows extends Lifecycle {
  readonly server = scriptedLoad<object, object[]>();
  readonly rows = this.request(this.server.load);
  declare unavailable?: string;

  values() {
    return this.read(() => this.rows.answer);
  }

  update() {
    this.rows.wake(this.awake);
    this.rows.ask(this.context.selection.where);
  }

  status(): Status {
    const { error, answer } = this.rows;
    if (error) return { state: "failed", message: error.message };
    return { state: answer ? "exact" : "loading" };
  }
}

function setUp() {
  const [stage, selection, members] = [blankStage(), new Selection(() => true), new Map()];
  const context = { stage, selection, members, source: { changed: new Emitter() } };
  const add = () => {
    const life = new AbortController();
    const element = { dataset: {}, remove: vi.fn() } as unknown as HTMLElement;
    const parts = { element, plot: element };
    const view = new Rows("rows", parts, context as unknown as Context, life.signal);
    return { life, view, calls: view.server.calls };
  };
  return { stage, selection, members, add, ...add() };
}

test("it asks only while it is in sight, and is busy until the answer is shown", async () => {
  const { view, calls } = setUp();
  for (const visible of [false, true, true, false, true]) {
    view.place(visible);
    await settle();
    expect(view.busy).toBe(visible);
  }
  expect(calls.map(({ signal }) => signal.aborted)).toEqual([true, false]);
  await calls[1].finish([]);
  expect([view.busy, view.element.dataset.state]).toEqual([false, "exact"]);
});

test("during a drag it waits for the brush to rest", async () => {
  const { selection, view, calls } = setUp();
  selection.drag(true);
  view.place(true);
  await settle(100);
  expect(calls).toHaveLength(0);
  await settle(100);
  expect(calls).toHaveLength(1);
});

test("readers wake it out of sight, and it sleeps again after the last", async () => {
  const { view, calls } = setUp();
  const reads = Promise.all([view.values(), view.values()]);
  await settle();
  view.place(false);
  await calls[0].finish([{ id: 1 }]);
  expect(await reads).toEqual([[{ id: 1 }], [{ id: 1 }]]);
  expect([calls.length, view.awake]).toEqual([1, false]);
});

test("a reader whose wait fails lets go too", async () => {
  const { stage, view, calls } = setUp();
  const read = expect(view.values()).rejects.toThrow("No drawing today.");
  await settle();
  stage.failure = new Error("No drawing today.");
  stage.schedule();
  await read;
  expect([view.awake, calls[0].signal.aborted]).toEqual([false, true]);
});

test("a failure is told to readers and the page, until a retry succeeds", async () => {
  const { view, calls } = setUp();
  view.place(true);
  const read = expect(view.values()).rejects.toThrow("rows: A worker died.");
  await settle();
  await calls[0].fail(new Error("A worker died."));
  await read;
  expect([view.failure, view.element.dataset.state]).toEqual(["A worker died.", "failed"]);
  view.retry();
  await settle();
  await calls[1].finish([]);
  expect([view.failure, await view.values()]).toEqual([undefined, []]);
});

test("what the page cannot supply never asks, and tells readers why", async () => {
  const { view, calls } = setUp();
  view.unavailable = "This is a static copy.";
  view.place(true);
  await expect(view.values()).rejects.toThrow("rows: This is a static copy.");
  expect(calls).toHaveLength(0);
});

test("its signal ends its requests and readers, and takes it off the page", async () => {
  const { members, life, view, calls } = setUp();
  const read = expect(view.values()).rejects.toThrow("removed or replaced");
  await settle();
  expect(members.get("rows")).toBe(view);
  life.abort();
  await read;
  expect([calls[0].signal.aborted, members.size, view.requests.size]).toEqual([true, 0, 0]);
  expect(view.element.remove).toHaveBeenCalled();
});

test("leaving, it does not take along a successor with the same id", () => {
  const { members, life, add } = setUp();
  const successor = add().view;
  life.abort();
  expect(members.get("rows")).toBe(successor);
});
