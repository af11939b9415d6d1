import { readFrames } from "../../../../static/data/transport/frames";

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
