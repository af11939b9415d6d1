import { Emitter } from "../../data/emitter";
import { dark, readTheme } from "../dom/theme";

/** How all charts look: the theme, and what their value axes span. */
export class Display {
  theme = readTheme();
  /** Whether bars are scaled to the selection, without the totals behind them. */
  scaledToSelection = false;
  readonly changed = new Emitter();

  constructor() {
    dark.addEventListener("change", () => {
      this.theme = readTheme();
      this.changed.emit();
    });
  }

  scaleToSelection(wanted: boolean): void {
    this.scaledToSelection = wanted;
    this.changed.emit();
  }
}
