import type { Aggregate } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import type { Ranges } from "../../data/model/ranges";
import { BLOCK_MEAN } from "../../data/transport/steps";
import type { Device } from "../../gpu/device";
import { type Field, readField } from "../../gpu/passes/field";
import { gather } from "../../gpu/passes/gather";
import { pool, reduce } from "../../gpu/passes/pool";
import { type RollUp, readCells, rollUp, unitFor, wholeExtent } from "../../gpu/passes/rollup";
import { Scratch } from "../../gpu/scratch";
import type { Reading } from "../../selection/feed";
import type { Domain } from "../geometry/extents";
import type { PlotLayout } from "../geometry/plot-layout";
import { ReorderedLayout } from "../geometry/reordered-layout";
import { type CellRecord, figureRows, recordsOf } from "./records";

/** What a chart draws in grey, and what it draws in colour. */
export interface Layers<T> {
  totals: T;
  /** The totals themselves when nothing filters the chart; absent when there is no answer. */
  selected?: T;
}

/** A chart's numbers on the GPU. */
export type Rolled = Layers<RollUp>;

/** Whether a roll-up is of a step of a refinement, whose cells stand for no rows. */
export const isStep = (rolled?: RollUp) => rolled?.reading.question.aggregate === BLOCK_MEAN;

/** The part of a page that a model needs. */
export interface ModelContext {
  readonly cube: Cube;
  readonly stage: { readonly device?: Device };
  readonly selection: { readonly dragging: boolean };
  readonly display: { readonly scaledToSelection: boolean };
}

/**
 * One chart's numbers and where they lie, without any element: what its marks, scales, tooltips and
 * records are made from. A plain chart has one, and so has each cell of a matrix.
 */
export class ChartModel {
  layout?: PlotLayout;
  /** If it zooms: the slots of each axis that its scales and records keep to. */
  inView?: () => Ranges[];
  /** If it has no axes: makes a field with one cell for each of its marks. */
  regroup?: (field: Field) => Field;
  /** There is one as soon as there is a roll-up. */
  scratch!: Scratch;
  /** The selection whose range was last read back. */
  private measured?: Reading;

  constructor(
    readonly aggregate: Aggregate,
    private readonly readings: () => Layers<Reading> | undefined,
    readonly context: ModelContext,
    private readonly signal: AbortSignal,
  ) {}

  /** Passes whose inputs have not changed are skipped, so this is cheap to call again. */
  roll(): Rolled | undefined {
    const { device } = this.context.stage;
    const readings = this.readings();
    if (!device || !readings) return undefined;
    if (this.scratch?.device !== device) this.scratch = new Scratch(device, this.signal);
    const unit = unitFor(readings.totals.table);
    const totals = rollUp(this.scratch, "totals", readings.totals, unit);
    if (readings.selected === readings.totals) return { totals, selected: totals };
    const selected = readings.selected && rollUp(this.scratch, "selected", readings.selected, unit);
    return { totals, selected };
  }

  /** A field in the order of the axes, with one cell for each mark. */
  marksOf(field: Field): Field {
    if (!this.layout) return this.regroup?.(field) ?? field;
    const { axes } = this.layout;
    const [across, down] = axes.map((a) =>
      a instanceof ReorderedLayout ? a.order.gather : undefined,
    );
    const gathered = gather(this.scratch, field, across, down);
    return pool(this.scratch, gathered, axes[0].pooling, axes[1]?.pooling);
  }

  /** A field of one cell: the least and greatest value among some slots, or else those in view. */
  extentOf(field: Field, slots = this.inView?.()): Field {
    return reduce(this.scratch, slots ? field : this.marksOf(field), slots);
  }

  /** The same as numbers; nothing if there is no value. For the selection, ask `knows` first. */
  rangeOf(rolled: RollUp, slots = this.inView?.()): Domain | undefined {
    if (this.tableKnows(rolled, slots)) return wholeExtent(rolled.reading);
    if (rolled.name === "selected") this.measured = rolled.reading;
    const found = readField(this.scratch, this.extentOf(rolled, slots));
    return found && [found[0] * rolled.unit, found[1] * rolled.unit];
  }

  /** Whether a range can be had. A drag must not wait for the GPU, but leaves the totals alone. */
  knows(rolled: RollUp, slots = this.inView?.()): boolean {
    if (!this.context.selection.dragging || rolled.name === "totals") return true;
    return rolled.reading === this.measured || this.tableKnows(rolled, slots);
  }

  /** The cell at a slot of each axis; nothing if it has no rows. It reads the roll-up back. */
  cellAt(rolled: RollUp, [x, y = 0]: readonly number[]) {
    return readCells(this.scratch, rolled)(x * rolled.shape[1] + y);
  }

  /** A cell's numbers, for its tooltip. Unless it `compares`, they are only those of the totals. */
  figures({ totals, selected }: Rolled, slots: readonly number[], compares: boolean) {
    const describe = (rolled: RollUp) => ({
      cell: this.cellAt(rolled, slots),
      estimated: Boolean(rolled.reading.table.sample),
    });
    return figureRows(this.context.cube, this.aggregate, {
      total: describe(totals),
      selected: selected && compares ? describe(selected) : undefined,
      answered: selected !== undefined,
    });
  }

  /** The selection's cells in view that have rows; nothing without an answer. */
  numbers(): { records: CellRecord[]; exact: boolean } | undefined {
    const selected = this.roll()?.selected;
    if (!selected) return undefined;
    const { question, table } = selected.reading;
    const dimensions = question.axes.map((axis) => this.context.cube.dimension(axis));
    const cellAt = readCells(this.scratch, selected);
    const records = recordsOf(dimensions, this.aggregate, cellAt, this.inView?.());
    return { records, exact: !isStep(selected) && !table.sample };
  }

  /** A table that the roll-up only copies comes with its extent. */
  private tableKnows({ reading }: RollUp, slots?: Ranges[]): boolean {
    const copied = reading.question.free.length === 0 && reading.filters.size === 0;
    return copied && !slots && !this.regroup;
  }
}
