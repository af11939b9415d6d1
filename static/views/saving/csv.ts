import type { CellRecord } from "../model/records";

/** The records behind a chart's marks. */
export interface Numbers {
  records: CellRecord[];
  exact: boolean;
}

type Row = Map<string, unknown>;

const FORMULA = /^(?:\s*[=+\-@]|[\t\r])/;
const NUMBER = /^-\d+(?:\.\d+)?$/;

function field(value: unknown): string {
  if (typeof value !== "string") return String(value ?? "");
  // A spreadsheet would run a label such as =1+1. The apostrophe makes it text.
  const text = FORMULA.test(value) && !NUMBER.test(value) ? `'${value}` : value;
  // Quoted, an empty label differs from a missing one.
  return /^$|[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** An estimate goes under a heading of its own, so that it cannot be taken for the exact value. */
function rowOf(record: CellRecord, exact: boolean): Row {
  const row: Row = new Map();
  let interval: [number, number] | undefined;
  for (const [name, value] of Object.entries(record)) {
    if (typeof value === "object" && value !== null) [interval] = Object.values(value);
    else row.set(name, value);
  }
  if (exact) return row;
  const [name, value] = [...row][row.size - 1];
  row.delete(name);
  row.set(`${name} (approximate)`, value);
  if (interval) row.set(`${name} (95% low)`, interval[0]).set(`${name} (95% high)`, interval[1]);
  return row;
}

/** The numbers of charts by their ids. Where there are several, a first column tells them apart. */
export function csvOf(charts: ReadonlyMap<string, Numbers>): string {
  const rows = [...charts].flatMap(([id, { records, exact }]) =>
    records.map((record): Row => {
      const row = rowOf(record, exact);
      return charts.size > 1 ? new Map([["(chart)", id], ...row]) : row;
    }),
  );
  const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const lines = [columns, ...rows.map((row) => columns.map((name) => row.get(name)))];
  // Without the byte order mark, Excel does not read the file as UTF-8.
  return `\ufeff${lines.map((line) => `${line.map(field).join(",")}\r\n`).join("")}`;
}
