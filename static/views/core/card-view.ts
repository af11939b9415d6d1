import type { ViewSpec } from "../../data/model/manifest";
import { Card } from "./card";
import { Lifecycle } from "./lifecycle";
import type { Context, View } from "./view";

/** A view in a card, which shows its title and status. */
export abstract class CardView<Spec extends ViewSpec> extends Lifecycle implements View {
  readonly card: Card;

  constructor(
    readonly spec: Spec,
    context: Context,
    signal: AbortSignal,
  ) {
    const card = new Card(spec.title, { clear: () => this.clear(), retry: () => this.retry() });
    super(spec.id, card, context, signal);
    this.card = card;
  }

  /** Clears its brush, if it makes one. */
  protected clear(): void {}

  protected showStatus(): void {
    const { unavailable: message } = this;
    this.card.show(message ? { state: "unavailable", message } : (this.blank ?? this.status()));
  }

  protected override refresh(): void {
    this.showStatus();
    this.context.stage.invalidate(this);
  }
}
