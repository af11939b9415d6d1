import { newest, readFrames } from "../../../../static/data/transport/frames";

function frame(header: object, payload: number[]): number[] {
  const text = new TextEncoder().encode(JSON.stringify(header));
  return [
    ...new Uint8Array(Uint32Array.of(text.length, payload.length).buffer),
    ...text,
    ...payload,
  ];
}

async function read(...chunks: number[][]) {
  const frames = [];
  const body = ReadableStream.from(chunks.map((chunk) => Uint8Array.from(chunk)));
  for await (const { header, payload } of readFrames(body)) frames.push([header, [...payload]]);
  return frames;
}

const first = [{ rows: 1 }, [1, 2, 3]] as const;
const last = [{ error: "café" }, []] as const;
const bytes = [first, last].flatMap(([header, payload]) => frame(header, [...payload]));

test("frames are the same wherever the chunks are cut", async () => {
  for (let cut = 0; cut <= bytes.length; cut++) {
    expect(await read(bytes.slice(0, cut), bytes.slice(cut))).toEqual([first, last]);
  }
});

test("half a frame is no frame", async () => {
  expect(await read(bytes.slice(0, -1))).toEqual([first]);
});

test("snapshots are skipped in their grace or when overtaken, and the exact one never waits", async () => {
  vi.useFakeTimers();
  async function shown(times: number[], grace: number, busy: number) {
    const began = Date.now();
    const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
    async function* frames() {
      for (const time of times) {
        await sleep(began + time - Date.now());
        yield { header: { time, exact: time === times.at(-1) }, payload: new Uint8Array() };
      }
    }
    const seen: number[][] = [];
    void (async () => {
      for await (const { header } of newest<{ time: number }>(frames(), grace)) {
        seen.push([header.time, Date.now() - began]);
        await sleep(busy);
      }
    })();
    await vi.runAllTimersAsync();
    return seen.join(" ");
  }
  expect(await shown([10, 90], 150, 1)).toBe("90,90");
  expect(await shown([10, 90, 400], 150, 1)).toBe("90,150 400,400");
  expect(await shown([10, 20, 30, 400], 0, 50)).toBe("10,10 30,60 400,400");
  vi.useRealTimers();
});
