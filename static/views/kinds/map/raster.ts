import { cross, range } from "d3-array";
import type { BasemapSpec } from "../../../data/model/manifest";
import type { Range } from "../../../data/model/ranges";
import { html, position } from "../../dom/elements";
import { clamp } from "../../geometry/extents";
import type { Basemap } from "./basemap";

const TILE = 256;

interface Picture {
  image: HTMLImageElement;
  z: number;
  x: number;
  y: number;
  state: "loading" | "shown" | "failed";
}

/** A base map of XYZ tiles. They are plain images, so need not allow cross-origin reads. */
export class Raster implements Basemap {
  readonly element = html("div", "basemap raster");
  private readonly pictures = new Map<string, Picture>();
  private wanted = new Set<Picture>();

  constructor(
    private readonly spec: BasemapSpec,
    private readonly changed: () => void,
  ) {}

  get credit(): string {
    const failed = [...this.wanted].some(({ state }) => state === "failed");
    return `${failed ? "Part of the base map could not be loaded · " : ""}${this.spec.attribution}`;
  }

  get loading(): boolean {
    return [...this.wanted].some(({ state }) => state === "loading");
  }

  show([[west, east], [south, north]]: readonly Range[], width: number, height: number): void {
    const world = width / (east - west);
    const z = clamp(Math.round(Math.log2(world / TILE)), 0, this.spec.max_zoom ?? 19);
    const tiles = 2 ** z;
    const covering = (from: number, to: number) =>
      range(Math.max(Math.floor(from * tiles), 0), Math.min(to, 1) * tiles);
    const [xs, ys] = [covering(west, east), covering(1 - north, 1 - south)];
    this.wanted = new Set(cross(xs, ys, (x, y) => this.picture(z, x, y)));
    const { loading } = this;
    for (const [key, picture] of this.pictures) {
      const side = 2 ** -picture.z;
      // Each edge is rounded by itself, so that neighbours meet without a seam.
      const [left, right] = [0, 1].map((end) =>
        Math.round(((picture.x + end) * side - west) * world),
      );
      const [top, bottom] = [0, 1].map((end) =>
        Math.round((north - 1 + (picture.y + end) * side) * world),
      );
      const inView = right > 0 && left < width && bottom > 0 && top < height;
      const standsIn =
        loading && inView && picture.state === "shown" && Math.abs(picture.z - z) < 5;
      if (this.wanted.has(picture) || standsIn) {
        position(picture.image, { left, top, width: right - left, height: bottom - top });
        picture.image.style.zIndex = String(Number(picture.z === z));
      } else {
        // This also ends a download that is under way.
        picture.image.removeAttribute("src");
        picture.image.remove();
        this.pictures.delete(key);
      }
    }
  }

  private picture(z: number, x: number, y: number): Picture {
    const key = `${z}/${x}/${y}`;
    const known = this.pictures.get(key);
    if (known) return known;
    const image = html("img", { alt: "", hidden: true });
    const picture: Picture = { image, z, x, y, state: "loading" };
    const enter = (state: Picture["state"]) => () => {
      picture.state = state;
      image.hidden = state !== "shown";
      this.changed();
    };
    image.addEventListener("load", enter("shown"));
    image.addEventListener("error", enter("failed"));
    image.src = this.spec.url.replace(/\{([zxy])\}/g, (_, letter: "z" | "x" | "y") =>
      String(picture[letter]),
    );
    this.element.append(image);
    this.pictures.set(key, picture);
    return picture;
  }
}
