import { Stage } from "../../gpu/stage";
import { Selection } from "../../selection/selection";
import { Display } from "../../views/core/display";
import { State } from "../../views/core/state";
import { afterPaint, type Context, type View } from "../../views/core/view";
import { html } from "../../views/dom/elements";
import { createView } from "../../views/kinds/registry";
import { pictureOf } from "../../views/saving/picture";
import { createAdded, specOf } from "../layout/added";
import { Link, type Pin } from "../link/link";

export interface PinImage {
  picture: HTMLCanvasElement;
  name: string;
  /** What of its link does not fit this build. */
  losses?: string[];
}

/** A chart as it looks now, named by its title and how exact it is. */
export async function pinImageOf(id: string, context: Context): Promise<PinImage> {
  const element = context.members.get(id)?.element;
  if (!element) throw new Error("This chart is gone.");
  const picture = await pictureOf(element, id, context);
  const [title, badge] = ["h2", ".badge"].map((part) => element.querySelector(part)?.textContent);
  return { picture, name: `${title}, ${badge || element.dataset.state}` };
}

/** Draws the pins of a link off screen, each under its own selection, and one at a time. */
export class PinRenderer {
  private readonly host = html("div", { className: "pin-renderer", inert: true });
  private readonly display = new Display();
  private readonly stage = new Stage(this.host, () => this.display.theme.paper, true);
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly page: Context) {
    document.body.append(this.host);
  }

  render(pin: Pin, wanted: AbortSignal): Promise<PinImage> {
    const image = this.queue.then(async () => {
      wanted.throwIfAborted();
      const done = new AbortController();
      wanted.addEventListener("abort", () => done.abort(wanted.reason), { signal: done.signal });
      return this.draw(pin, done.signal).finally(() => done.abort());
    });
    this.queue = image.catch(() => undefined);
    return image;
  }

  private async draw({ id, link: fragment }: Pin, signal: AbortSignal): Promise<PinImage> {
    const { page, stage, display } = this;
    const { cube } = page;
    // The page's charts are listed too, since they decide whose a brush is.
    const members = new Map(page.members);
    members.delete(id);
    const context = { ...page, stage, display, members, selection: new Selection(() => true) };
    const views: [string, View][] = [];
    const added = createAdded(cube, [""]);
    const unused = { tab: new State(() => ""), pins: new State((): Pin[] => []) };
    const link = new Link(context, { ...unused, added, views: () => views });
    // Once to learn of an added chart, and again to set the chart up.
    link.follow(fragment, {});
    const specs = [...cube.manifest.views, ...added.get().map((chart) => specOf(cube, chart))];
    const spec = specs.find((own) => own.id === id && "x" in own);
    if (!spec) throw new Error("This chart is gone.");
    const view = createView(spec, context, signal);
    delete view.element.dataset.view;
    this.host.append(view.element);
    views.push([id, view]);
    const losses = link.follow(fragment, {});
    stage.rearrange();
    const { feed } = members.get(id) ?? {};
    const drawn = () =>
      feed?.state !== "loading" && Boolean(feed?.settled) && !members.get(id)?.busy;
    await afterPaint(context, drawn, signal);
    return { ...(await pinImageOf(id, context)), losses };
  }
}
