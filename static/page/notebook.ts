import { asError, refusal, transfer } from "../data/transport/http";
import { formatSelection } from "../selection/keys";
import type { Context } from "../views/core/view";
import type { Notices } from "./status/notices";

/** Tells a notebook's kernel of the selection. One request runs at a time, so the newest lands last. */
export class Notebook {
  /** Resolves when the kernel has all that it has been told. */
  told = Promise.resolve();
  private sent?: string;

  constructor(
    private readonly context: Context,
    private readonly notices: Notices,
  ) {}

  tell(): void {
    const { cube, selection } = this.context;
    if (!cube.pointer.notebook) return;
    const body = JSON.stringify({
      manifest: cube.pointer.manifest,
      selection: formatSelection(selection.brushes, cube),
      where: selection.where,
    });
    if (body === this.sent) return;
    this.sent = body;
    this.told = this.told.then(() => (body === this.sent ? this.post(body) : undefined));
  }

  private async post(body: string): Promise<void> {
    const url = new URL("api/selection", this.context.cube.base);
    const headers = { "Content-Type": "application/json" };
    try {
      const response = await transfer(fetch(url, { method: "POST", headers, body }));
      if (!response.ok) throw await refusal(response, "It was refused");
      this.notices.hide("kernel");
    } catch (error) {
      if (body === this.sent) this.sent = undefined;
      const reason = asError(error).message;
      this.notices.show("kernel", `Python does not have this selection. ${reason}`);
    }
  }
}
