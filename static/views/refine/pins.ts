/** Snapshots kept along the foot of the window, to be compared with each other and the charts. */
import { button, html } from "../dom";
import type { Figure } from "../figure";
import { pictureOf, savePicture } from "../saving/picture";
import type { Context } from "../view";

const tray = Object.assign(html("aside", "pins"), { ariaLabel: "Pinned snapshots" });

export async function pin(chart: Figure, context: Context): Promise<void> {
  const picture = await pictureOf(chart.element, chart.spec.id, context);
  const name = `${chart.spec.title}, ${chart.frame.badge.textContent || "exact"}`;
  picture.role = "img";
  picture.ariaLabel = name;
  const unpin = () => {
    pinned.remove();
    if (tray.childElementCount === 0) tray.remove();
    chart.menu.focus();
  };
  const save = button("Save", () => savePicture(picture, name), "link");
  const actions = html("figcaption", "", save, button("Unpin", unpin, "link"));
  const pinned = html("figure", "", picture, actions);
  tray.append(pinned);
  if (!tray.isConnected) document.body.append(tray);
  tray.scrollLeft = tray.scrollWidth;
}
