import { Connections, type Use } from "../../../../static/data/transport/connections";
import { settle } from "../../scripted";

vi.useFakeTimers();

/** Tabs whose messages take 5 ms to cross. */
async function openTabs(count: number) {
  const channels = new Set<{ onmessage: (event: object) => void }>();
  const tabs = Array.from({ length: count }, () => {
    const connections = new Connections();
    const channel = {
      onmessage(_event: object) {},
      postMessage(message: object) {
        const data = structuredClone(message);
        if (!channels.has(channel)) return;
        for (const other of channels)
          if (other !== channel) setTimeout(() => other.onmessage({ data }), 5);
      },
    };
    channels.add(channel);
    connections.join(channel as never);
    const claim = (use: Use) => {
      const life = new AbortController();
      const held = { connected: false, end: () => life.abort() };
      connections.claim(use, life.signal, use === "prefetch" ? held.end : undefined).then(
        () => Object.assign(held, { connected: true }),
        () => undefined,
      );
      life.signal.addEventListener("abort", () => Object.assign(held, { connected: false }));
      return held;
    };
    return { claim, crash: () => channels.delete(channel) };
  });
  await settle(50);
  return tabs;
}

const connected = (claims: { connected: boolean }[]) => claims.filter((own) => own.connected);

test("tabs that ask at once get four scans in all, and each end lets in one more", async () => {
  const tabs = await openTabs(3);
  const scans = tabs.flatMap(({ claim }) => [claim("scan"), claim("scan"), claim("scan")]);
  for (const expected of [4, 4, 4, 4, 4, 4, 3, 2, 1]) {
    await settle(50);
    expect(connected(scans)).toHaveLength(expected);
    connected(scans)[0].end();
  }
});

test("a look-up passes the scans that wait, and the sixth connection stays free", async () => {
  const [{ claim }] = await openTabs(1);
  const scans = Array.from({ length: 6 }, () => claim("scan"));
  await settle();
  const lookups = [claim("lookup"), claim("lookup")];
  await settle();
  expect([connected(scans).length, connected(lookups).length]).toEqual([4, 1]);
});

test("a prefetch makes way for another tab's scan, but only if that has to wait", async () => {
  const [first, second] = await openTabs(2);
  const prefetch = first.claim("prefetch");
  await settle(50);
  const scans = Array.from({ length: 3 }, () => second.claim("scan"));
  await settle(50);
  expect(prefetch.connected).toBe(true);
  scans.push(second.claim("scan"));
  await settle(50);
  expect([prefetch.connected, connected(scans).length]).toEqual([false, 4]);
});

test("a download takes the place of a scan", async () => {
  const [{ claim }] = await openTabs(1);
  const download = claim("download");
  const scans = Array.from({ length: 4 }, () => claim("scan"));
  await settle();
  expect(connected(scans)).toHaveLength(3);
  download.end();
  await settle();
  expect(connected(scans)).toHaveLength(4);
});

test("the places of a tab are kept while it lives, and freed once it has crashed", async () => {
  const [first, second] = await openTabs(2);
  for (let index = 0; index < 4; index++) first.claim("scan");
  await settle(50);
  const waiting = second.claim("scan");
  await settle(10_000);
  expect(waiting.connected).toBe(false);
  first.crash();
  await settle(4000);
  expect(waiting.connected).toBe(true);
});
