import { encode } from "fast-png";
import { COUNT, planesOf } from "../../../../static/data/model/aggregate";
import { readPlanes } from "../../../../static/data/worker/stored-planes";

const SIDE = 1024;
const PAGE = encode({ width: SIDE, height: SIDE, data: new Uint8Array(4 * SIDE * SIDE) });

afterEach(() => vi.unstubAllGlobals());

test("decoded planes are kept until there are 256 MB of them", { timeout: 120_000 }, async () => {
  const fetched = vi.fn(async () => new Response(PAGE));
  vi.stubGlobal("fetch", fetched);
  /** Reads a plane of 8 MB, and says whether it had to be downloaded. */
  const downloads = async (number) => {
    const before = fetched.mock.calls.length;
    const count = { type: "f64", words: [[`${number}-low.png`], [`${number}-high.png`]] };
    await readPlanes(
      "http://127.0.0.1/",
      { shape: [SIDE, SIDE], planes: { count } },
      planesOf(COUNT),
    );
    return fetched.mock.calls.length > before;
  };
  for (let number = 0; number < 32; number++) expect(await downloads(number)).toBe(true);
  expect(await downloads(0)).toBe(false);
  expect(await downloads(32)).toBe(true);
  expect(await downloads(0)).toBe(false);
  expect(await downloads(1)).toBe(true);
});
