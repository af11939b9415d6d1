/** Tells listeners that something happened, until their signal aborts. */
export class Emitter {
  private readonly listeners = new Set<() => void>();

  listen(listener: () => void, signal?: AbortSignal): void {
    if (signal?.aborted) return;
    this.listeners.add(listener);
    signal?.addEventListener("abort", () => this.listeners.delete(listener));
  }

  emit(): void {
    for (const listener of this.listeners) listener();
  }
}
