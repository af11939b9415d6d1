/** Files that the browser saves by itself. Only the server knows how long one holds a connection. */
import { connections } from "./connections";
import { download } from "./http";
import { pause } from "./post";

const POLL_MS = 1000;

async function hold(status: URL): Promise<void> {
  const ended = new AbortController();
  try {
    await connections.claim("download", ended.signal);
    for (let running = true; running; ) {
      await pause(POLL_MS);
      running = JSON.parse(new TextDecoder().decode(await download(status, "it"))).running;
    }
  } finally {
    ended.abort();
  }
}

/** Call it as a link is clicked. Gives the address to follow, whose download counts as a connection. */
export function ticketed(href: string): string {
  const url = new URL(href);
  const ticket = Math.random().toString(36).slice(2);
  url.searchParams.set("ticket", ticket);
  // If the server cannot say, the place is given back, and the browser reports on the file.
  hold(new URL(`downloads/${ticket}`, url)).catch(() => undefined);
  return url.href;
}
