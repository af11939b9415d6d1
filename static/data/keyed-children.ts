/** Things by key, each made with a signal that aborts when its key is no longer wanted. */
export class KeyedChildren<T, Key = string> {
  private readonly entries = new Map<Key, { item: T; controller: AbortController }>();

  constructor(signal: AbortSignal) {
    signal.addEventListener("abort", () => {
      for (const { controller } of this.entries.values()) controller.abort();
      this.entries.clear();
    });
  }

  get all(): T[] {
    return [...this.entries.values()].map(({ item }) => item);
  }

  get(key: Key): T | undefined {
    return this.entries.get(key)?.item;
  }

  /** Drops what is not wanted and makes what is missing. Says whether it did either. */
  keep<From>(
    wanted: ReadonlyMap<Key, From>,
    make: (from: From, signal: AbortSignal) => T,
  ): boolean {
    const gone = [...this.entries].filter(([key]) => !wanted.has(key));
    const missing = [...wanted].filter(([key]) => !this.entries.has(key));
    for (const [key, { controller }] of gone) {
      this.entries.delete(key);
      controller.abort();
    }
    for (const [key, from] of missing) {
      const controller = new AbortController();
      this.entries.set(key, { item: make(from, controller.signal), controller });
    }
    return gone.length + missing.length > 0;
  }
}
