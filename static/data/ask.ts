import type { Cube } from "./cube";
import { readFrames } from "./frames";
import { refusal, transfer } from "./http";

const MAX_REFUSALS = 8;
const BUSY_MS = 1000;

export interface Answer<Header> {
  header: Header & { exact: boolean };
  payload: Uint8Array;
}

/** Posts a request about this build, and gives its frames. The last is exact, or it throws. */
export async function* ask<Header>(
  cube: Cube,
  route: string,
  request: object,
  signal: AbortSignal,
): AsyncGenerator<Answer<Header>> {
  const body = JSON.stringify({ manifest: cube.pointer.manifest, ...request });
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body, signal };
  const post = () => transfer(fetch(new URL(`api/${route}`, cube.base), options));
  let response = await post();
  for (let tries = 0; [429, 503].includes(response.status) && tries < MAX_REFUSALS; tries++) {
    await new Promise((resolve) => setTimeout(resolve, BUSY_MS));
    response = await post();
  }
  if (!response.ok) throw await refusal(response, "The query failed");
  let exact = false;
  for await (const { header, payload } of response.body ? readFrames(response.body) : []) {
    signal.throwIfAborted();
    if (header.error) throw new Error(`The query failed: ${header.error}`);
    exact = header.exact;
    yield { header: header as unknown as Answer<Header>["header"], payload };
  }
  if (!exact) throw new Error("The query ended before it was exact.");
}

/** As `ask`, for a request whose last frame is all that matters. */
export async function answer<Header>(...request: Parameters<typeof ask>): Promise<Answer<Header>> {
  let last: Answer<Header> | undefined;
  for await (last of ask<Header>(...request));
  return last as Answer<Header>;
}
