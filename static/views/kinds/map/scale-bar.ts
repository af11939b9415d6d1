import { html, setText } from "../../dom/elements";
import { formatCount } from "../../guides/labels";

const EQUATOR_METRES = 40_075_017;
const LONGEST = 90;
/** In a wider view, Mercator's scale differs too much from top to bottom for one bar. */
const SMALLEST_WORLD = 4000;

/** A round distance at the latitude of a map's middle. */
export class ScaleBar {
  readonly element = html("span", "scale-bar");

  /** `world` is the width of the world in pixels. */
  show(world: number, latitude: number): void {
    const perPixel = (EQUATOR_METRES * Math.cos((latitude * Math.PI) / 180)) / world;
    const power = 10 ** Math.floor(Math.log10(perPixel * LONGEST));
    const metres = power * ([5, 2].find((n) => n * power <= perPixel * LONGEST) ?? 1);
    this.element.toggleAttribute("hidden", world < SMALLEST_WORLD);
    this.element.style.width = `${Math.round(metres / perPixel)}px`;
    setText(this.element, metres < 1000 ? `${metres} m` : `${formatCount(metres / 1000)} km`);
  }
}
