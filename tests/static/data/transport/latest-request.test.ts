import { LatestRequest } from "../../../../static/data/transport/latest-request";
import { scriptedLoad, settle } from "../../scripted";

vi.useFakeTimers();

function setUp(delay = 0) {
  const { calls, load } = scriptedLoad<string, string>();
  const life = new AbortController();
  const request = new LatestRequest(load, life.signal, () => delay);
  const ask = async (params: string) => {
    request.ask(params);
    await settle();
  };
  return { calls, life, request, ask };
}

test("the latest request wins, and an earlier one's late answer or failure is ignored", async () => {
  const { calls, request, ask } = setUp();
  for (const params of ["first", "second", "third"]) await ask(params);
  expect(calls.map(({ signal }) => signal.aborted)).toEqual([true, true, false]);
  await calls[2].send("rough");
  await calls[0].finish("late");
  await calls[1].fail(new Error("late"));
  expect(request).toMatchObject({ state: "running", answer: "rough", error: undefined });
  await calls[2].finish("exact");
  expect(request).toMatchObject({ state: "complete", answer: "exact" });
});

test("changes made together cost one request, and asking the same again costs none", async () => {
  const { calls, request, ask } = setUp();
  request.ask("first");
  await ask("second");
  await ask("second");
  expect(calls.map(({ params }) => params)).toEqual(["second"]);
});

test("a request waits out its delay, and can be stopped meanwhile", async () => {
  const { calls, request } = setUp(100);
  for (const params of ["first", "second"]) {
    request.ask(params);
    await settle(99);
  }
  expect([calls.length, request.state]).toEqual([0, "running"]);
  await settle(1);
  expect(calls.map(({ params }) => params)).toEqual(["second"]);
  request.ask("third");
  request.stop();
  await settle(1000);
  expect([calls.length, request.state]).toEqual([1, "stopped"]);
});

test.each(["stopped", "failed"])("an old answer bridges a wait, until that is %s", async (end) => {
  const { calls, request, ask } = setUp();
  await ask("first");
  await calls[0].finish("old");
  await ask("second");
  expect(request).toMatchObject({ answer: undefined, shown: "old" });
  if (end === "stopped") request.stop();
  else await calls[1].fail(new Error("No."));
  expect(request).toMatchObject({ state: end, shown: undefined });

  request.retry();
  await settle();
  expect(calls[2].params).toBe("second");
  await calls[2].finish("new");
  request.retry();
  expect(request).toMatchObject({ state: "complete", shown: "new", error: undefined });
});

test("a stop keeps the estimate that has arrived, and takes no more", async () => {
  const { calls, request, ask } = setUp();
  await ask("first");
  await calls[0].send("rough");
  request.stop();
  await calls[0].finish("exact");
  expect(calls[0].signal.aborted).toBe(true);
  expect(request).toMatchObject({ state: "stopped", answer: "rough" });
});

test("asleep it sends nothing, and awake again only what it lacks", async () => {
  const { calls, request, ask } = setUp();
  await ask("first");
  request.wake(false);
  await ask("second");
  expect([calls.length, calls[0].signal.aborted, request.state]).toEqual([1, true, "idle"]);
  request.wake(true);
  await settle();
  await calls[1].finish("exact");
  request.wake(false);
  request.wake(true);
  await settle();
  expect(calls.map(({ params }) => params)).toEqual(["first", "second"]);
  expect(request.answer).toBe("exact");
});

test("its signal ends it for good", async () => {
  const { calls, life, ask } = setUp();
  await ask("first");
  life.abort();
  await ask("second");
  expect(calls.map(({ signal }) => signal.aborted)).toEqual([true]);
});
