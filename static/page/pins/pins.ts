import { KeyedChildren } from "../../data/keyed-children";
import { asError } from "../../data/transport/http";
import { keysOf, State } from "../../views/core/state";
import type { Context } from "../../views/core/view";
import { button, html } from "../../views/dom/elements";
import { savePicture } from "../../views/saving/png";
import { ADDED_ID } from "../layout/added";
import type { Pin } from "../link/link";
import { type PinImage, PinRenderer, pinImageOf } from "./pin-renderer";

const MOST_PINS = 20;

const keyOf = ({ id, link }: Pin) => JSON.stringify([id, link]);

/** The strip of pinned chart pictures along the foot of the window, kept there for comparison. */
export class Pins {
  readonly element = html("aside", {
    className: "pins",
    ariaLabel: "Pinned snapshots",
    hidden: true,
  });
  readonly state: State<Pin[]>;
  private readonly shown: KeyedChildren<HTMLElement>;
  private pinRenderer?: PinRenderer;
  /** The pin that the page itself shows just now. */
  private fresh?: string;

  constructor(
    private readonly context: Context,
    signal: AbortSignal,
  ) {
    this.shown = new KeyedChildren(signal);
    this.state = new State((given) => {
      const pins = (Array.isArray(given) ? given : []).map(keysOf).flatMap(({ id, link }) => {
        const known = typeof id === "string" && (context.members.has(id) || ADDED_ID.test(id));
        return known ? { id, link: String(link) } : [];
      });
      return [...new Map(pins.map((pin) => [keyOf(pin), pin])).values()].slice(-MOST_PINS);
    });
    this.state.changed.listen(() => this.show(), signal);
  }

  add(pin: Pin): void {
    this.fresh = keyOf(pin);
    this.state.set([...this.state.get(), pin]);
    this.fresh = undefined;
  }

  private show(): void {
    const pins = this.state.get();
    const wanted = new Map(pins.map((pin) => [keyOf(pin), pin]));
    this.element.hidden = pins.length === 0;
    this.shown.keep(wanted, (pin, signal) => this.createFigure(pin, signal));
  }

  private createFigure(pin: Pin, signal: AbortSignal): HTMLElement {
    const { context, element, state } = this;
    const fresh = keyOf(pin) === this.fresh;
    const unpin = () => {
      state.set(state.get().filter((other) => keyOf(other) !== keyOf(pin)));
      const next = element.hidden ? context.members.get(pin.id)?.element : element;
      next?.querySelector<HTMLElement>("summary, .unpin")?.focus({ preventScroll: true });
    };
    const blank = html("p", "blank", "Loading…");
    const actions = html("figcaption", "", button("Unpin", unpin, "link unpin"));
    const figure = html("figure", "", blank, actions);
    const place = ({ picture, name, losses = [] }: PinImage) => {
      blank.replaceWith(Object.assign(picture, { role: "img", ariaLabel: name }));
      const problem = html("span", { className: "losses", role: "alert" });
      const save = () =>
        savePicture(picture, name).then(
          () => problem.remove(),
          (thrown) =>
            actions.prepend(Object.assign(problem, { textContent: asError(thrown).message })),
        );
      actions.prepend(button("Save", save, "link"));
      if (losses.length > 0) actions.prepend(html("span", "losses", losses.join(" ")));
      if (fresh) element.scrollLeft = element.scrollWidth;
    };
    element.append(figure);
    signal.addEventListener("abort", () => figure.remove());
    if (!fresh) this.pinRenderer ??= new PinRenderer(context);
    const image = fresh ? pinImageOf(pin.id, context) : this.pinRenderer?.render(pin, signal);
    image?.then(place, (thrown) => blank.replaceChildren(asError(thrown).message));
    return figure;
  }
}
