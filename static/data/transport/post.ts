import type { Cube } from "../model/cube";
import { connections, type Use } from "./connections";
import { type Frame, readFrames } from "./frames";
import { refusal, transfer } from "./http";

const MAX_REFUSALS = 8;

/** The time before which the server asked not to be called again. */
let notBefore = 0;

export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    setTimeout(resolve, milliseconds);
    signal?.addEventListener("abort", () => reject(signal.reason));
  });
}

function retryAfter(response: Response): number {
  const header = response.headers.get("Retry-After") ?? "1";
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait >= 0 ? wait : 1000;
}

async function post(url: URL, body: string, signal: AbortSignal, most: number): Promise<Response> {
  const headers = { "Content-Type": "application/json" };
  for (let refusals = 0; ; refusals++) {
    if (notBefore > Date.now()) await pause(notBefore - Date.now(), signal);
    const response = await transfer(fetch(url, { method: "POST", headers, body, signal }));
    if (response.ok) return response;
    const busy = response.status === 429 || response.status === 503;
    if (!busy || refusals === most) throw await refusal(response, "The query failed");
    notBefore = Date.now() + retryAfter(response);
  }
}

/** Posts a request about this build, and gives its frames. The last is exact, or it throws. */
export async function* postForFrames<Header>(
  cube: Cube,
  route: string,
  request: object,
  wanted: AbortSignal,
  use: Use | "instant" = "scan",
): AsyncGenerator<Frame<Header>> {
  const prefetch = use === "prefetch";
  const url = new URL(`api/${route}${prefetch ? "?prefetch" : ""}`, cube.base);
  const body = JSON.stringify({ manifest: cube.pointer.manifest, ...request });
  // It also ends when its caller stops reading, or the connection would outlast its place.
  const ending = new AbortController();
  const { signal } = ending;
  const end = () => ending.abort(wanted.reason);
  wanted.throwIfAborted();
  wanted.addEventListener("abort", end, { signal });
  try {
    if (use !== "instant") await connections.claim(use, signal, prefetch ? end : undefined);
    yield* framesOf<Header>(await post(url, body, signal, prefetch ? 0 : MAX_REFUSALS), signal);
  } finally {
    end();
  }
}

async function* framesOf<Header>(response: Response, signal: AbortSignal) {
  let exact = false;
  for await (const frame of response.body ? readFrames<Header>(response.body) : []) {
    const { header } = frame;
    signal.throwIfAborted();
    if (header.error) throw new Error(`The query failed: ${header.error}`);
    exact = header.exact;
    yield frame;
  }
  if (!exact) throw new Error("The query ended before it was exact.");
}

/** As `postForFrames`, for a request whose last frame is all that matters. */
export async function postForLastFrame<Header>(
  ...request: Parameters<typeof postForFrames>
): Promise<Frame<Header>> {
  let last: Frame<Header> | undefined;
  for await (last of postForFrames<Header>(...request));
  return last as Frame<Header>;
}
