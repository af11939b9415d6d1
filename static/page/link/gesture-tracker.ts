import { Emitter } from "../../data/emitter";

/** A wheel has no release, so its gesture ends with a pause this long. */
const WHEEL_REST_MS = 300;
const MODIFIERS = ["Shift", "Control", "Alt", "Meta"];

/** Whether the viewer is in the middle of a gesture: a drag, a turn of the wheel or a held key. */
export class GestureTracker {
  /** Fires when a gesture ends, after the charts have heard of it. */
  readonly ended = new Emitter();
  /** Counts the clicks, but gives the second of a double click the number of the first. */
  click?: number;
  private readonly held = new Set<"pointer" | "wheel" | "key">();
  private clicks = 0;
  private wheeling = 0;

  constructor() {
    const options = { capture: true, passive: true };
    // From the moves, since the release of a press that opens a native menu never reaches the page.
    addEventListener("pointermove", ({ buttons }) => this.hold("pointer", buttons > 0), options);
    for (const type of ["pointerup", "pointercancel", "blur"])
      addEventListener(type, () => this.hold("pointer", false), { capture: type !== "blur" });
    addEventListener("wheel", () => this.turn(), options);
    const press = ({ key }: KeyboardEvent) => MODIFIERS.includes(key) || this.hold("key", true);
    addEventListener("keydown", press, options);
    // A key that opens a native menu is never released either, but the choice there is a change.
    for (const type of ["keyup", "change", "pointerdown", "blur"])
      addEventListener(type, () => this.hold("key", false), { capture: type !== "blur" });
    addEventListener("click", (event) => this.count(event), options);
  }

  get busy(): boolean {
    return this.held.size > 0;
  }

  private hold(what: "pointer" | "wheel" | "key", held: boolean): void {
    if (held) this.held.add(what);
    else if (this.held.delete(what)) setTimeout(() => this.ended.emit());
  }

  private turn(): void {
    this.hold("wheel", true);
    clearTimeout(this.wheeling);
    this.wheeling = setTimeout(() => this.hold("wheel", false), WHEEL_REST_MS);
  }

  private count({ detail, target }: MouseEvent): void {
    // Two quick presses of a button are two steps.
    if (detail !== 2 || (target instanceof Element && target.closest("button"))) this.clicks++;
    this.click = this.clicks;
    setTimeout(() => {
      this.click = undefined;
    });
  }
}
