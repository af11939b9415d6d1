import { Emitter } from "../../data/emitter";

/** What a viewer has chosen, as a small value that survives JSON. */
export class State<T> {
  readonly changed = new Emitter();
  /** Its value before a viewer has chosen anything. */
  readonly first: T;
  /** Whether the change being told of is a correction, rather than the viewer's choice. */
  correcting = false;
  private current: T;

  /** `settle` makes a valid value of anything, since a saved one may be from another build. */
  constructor(private readonly settle: (given: unknown) => T) {
    this.first = settle(undefined);
    this.current = this.first;
  }

  get(): T {
    return this.current;
  }

  set(given: unknown): void {
    const next = this.settle(given);
    if (JSON.stringify(next) === JSON.stringify(this.current)) return;
    this.current = next;
    this.changed.emit();
  }

  /** For a value that turns out not to fit the data. Back must not return to the old one. */
  correct(given: unknown): void {
    this.correcting = true;
    this.set(given);
    this.correcting = false;
  }
}

export const keysOf = (given: unknown): Record<string, unknown> =>
  typeof given === "object" && given !== null ? { ...given } : {};

export const oneOf = <T>(choices: readonly T[], given: unknown, otherwise: T): T =>
  choices.includes(given as T) ? (given as T) : otherwise;
