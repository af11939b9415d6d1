/**
 * Over HTTP/1.1 a browser opens six connections to a server, for all its tabs together. Requests
 * that last take turns at some of them, so that tiles and `cube.json` always find one free.
 */
import { Emitter } from "../emitter";

/**
 * A `scan` may last for seconds, a `lookup` reads an index, and a `prefetch` is awaited by nobody.
 * A `download` is the browser's to start, so it cannot be made to wait.
 */
export type Use = "scan" | "lookup" | "prefetch" | "download";

/** Each use starts only while fewer than so many claims come before it. */
const PLACES: Record<Use, number> = { scan: 4, lookup: 5, prefetch: 3, download: Infinity };
/** How long another tab's claim takes to arrive, and how often a tab must show that it lives. */
const CROSSING_MS = 20;
const ROLL_CALL_MS = 2000;

interface Claim {
  use: Use;
  /** When it was made. All tabs read the same clock, so they agree on who is next. */
  since: number;
  granted: boolean;
}

interface Message {
  tab: number;
  claims: Claim[];
  /** Whether the others are to answer with theirs. */
  calling: boolean;
}

type Channel = Pick<BroadcastChannel, "postMessage" | "onmessage">;

/** Tabs tell each other their claims. Web Locks would do, but a plain http:// host has none. */
export class Connections {
  private readonly tab = Math.random();
  private readonly own = new Set<Claim>();
  private readonly others = new Map<number, Claim[]>();
  private readonly changed = new Emitter();
  private channel?: Channel;
  private unheard: number[] = [];
  private rollCall?: ReturnType<typeof setTimeout>;

  /** Until it has joined, nothing waits. */
  join(channel: Channel): void {
    this.channel = channel;
    channel.onmessage = ({ data: { tab, claims, calling } }: MessageEvent<Message>) => {
      this.others.set(tab, claims);
      this.unheard = this.unheard.filter((other) => other !== tab);
      if (calling) this.tell();
      this.changed.emit();
    };
    this.tell(true);
  }

  /**
   * Resolves when it may connect, and holds the place until `ended` aborts. A prefetch is told to
   * `makeWay` as soon as another request waits.
   */
  async claim(use: Use, ended: AbortSignal, makeWay?: () => void): Promise<void> {
    ended.throwIfAborted();
    if (!this.channel) return;
    const since = Math.max(Date.now() + this.tab, ...[...this.own].map((c) => c.since + 0.01));
    const claim = { use, since, granted: false };
    this.own.add(claim);
    return new Promise((resolve, reject) => {
      let crossed = this.others.size === 0 || use === "download";
      const review = () => {
        if (claim.granted) {
          if (makeWay && this.all.some((other) => this.hinders(other))) makeWay();
        } else if (crossed && this.admits(claim)) {
          claim.granted = true;
          this.tell();
          resolve();
        } else if (crossed) this.callRoll();
      };
      this.changed.listen(review, ended);
      ended.addEventListener("abort", () => {
        reject(ended.reason);
        this.own.delete(claim);
        this.announce();
      });
      if (!crossed) {
        setTimeout(() => {
          crossed = true;
          this.changed.emit();
        }, CROSSING_MS);
      }
      this.announce();
    });
  }

  private get all(): Claim[] {
    return [...this.own, ...[...this.others.values()].flat()];
  }

  /** Those that hold a place come before it, and so do older ones that would take the same. */
  private admits(claim: Claim): boolean {
    const { use, since } = claim;
    const before = (other: Claim) =>
      other.granted ||
      PLACES[other.use] > PLACES[use] ||
      (other.use === use && other.since < since);
    return this.all.filter((other) => other !== claim && before(other)).length < PLACES[use];
  }

  private hinders(claim: Claim): boolean {
    return claim.use !== "prefetch" && !claim.granted && !this.admits(claim);
  }

  private announce(): void {
    this.tell();
    this.changed.emit();
  }

  private tell(calling = false): void {
    this.channel?.postMessage({ tab: this.tab, claims: [...this.own], calling } satisfies Message);
  }

  /** A tab that was closed or has crashed does not give its places back. */
  private callRoll(): void {
    if (this.rollCall !== undefined) return;
    this.unheard = [...this.others.keys()];
    this.tell(true);
    this.rollCall = setTimeout(() => {
      this.rollCall = undefined;
      for (const tab of this.unheard) this.others.delete(tab);
      this.changed.emit();
    }, ROLL_CALL_MS);
  }
}

export const connections = new Connections();

/** HTTP/2 and HTTP/3 carry any number of requests on one connection, so there it does nothing. */
export function shareConnections(): void {
  const [page] = performance.getEntriesByType("navigation") as PerformanceNavigationTiming[];
  if (!/^h[23]/.test(page?.nextHopProtocol ?? ""))
    connections.join(new BroadcastChannel("tilecube-connections"));
}
