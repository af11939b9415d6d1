/** The server could not be reached, so the same request may succeed once it is back. */
export class Unreachable extends Error {
  override name = "Unreachable";

  constructor() {
    super("The server cannot be reached.");
  }
}

/** Awaits a step of a transfer, and names a broken connection as such. */
export async function transfer<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    throw error instanceof TypeError ? new Unreachable() : error;
  }
}

/** The error that a response with a bad status stands for. */
export async function refusal(response: Response, what: string): Promise<Error> {
  if (response.status === 502 || response.status === 504) return new Unreachable();
  if (response.status === 410) return new Error("This build is no longer kept. Reload the page.");
  const body = await response.json().catch(() => undefined);
  return new Error(`${what}: ${body?.error ?? `HTTP status ${response.status}`}`);
}

export async function download(url: URL, what: string, cache?: RequestCache): Promise<Uint8Array> {
  const response = await transfer(fetch(url, { cache }));
  if (!response.ok) throw await refusal(response, `Could not load ${what}`);
  return new Uint8Array(await transfer(response.arrayBuffer()));
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
