/** The times in rows, on the clock that the charts count by. */
import type { Column } from "../../data/model/columns";
import type { Cube } from "../../data/model/cube";
import type { DimensionSpec } from "../../data/model/manifest";

const MILLISECONDS: Record<string, number> = {
  epoch_s: 1000,
  epoch_ms: 1,
  epoch_us: 1e-3,
  epoch_ns: 1e-6,
};
const ZONED = /^\d{4}-.*?(\.\d+)?(?:Z|[-+]\d\d:\d\d)$/;

export interface Clock {
  zone: string;
  /** Nothing for a value that is no instant. */
  read(value: string | number): string | undefined;
}

const offsets = new Map<string, Intl.DateTimeFormat>();

/** How far a zone's clocks are ahead of UTC at an instant. */
function offsetAt(zone: string, instant: number): number {
  let text = zone;
  if (!/^[-+]/.test(zone)) {
    const format =
      offsets.get(zone) ??
      new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
    offsets.set(zone, format);
    text = format.format(instant);
  }
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /([-+])(\d\d):?(\d\d)?:?(\d\d)?$/.exec(text) ?? [];
  return (sign === "-" ? -1000 : 1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}

function knows(zone: string): boolean {
  try {
    return Number.isFinite(offsetAt(zone, 0));
  } catch {
    // A zone that is newer than the browser. Its times then keep their own offsets.
    return false;
  }
}

/**
 * The clock of the time dimension on a column, if that has a zone. Where dimensions read one column
 * in several zones, those in `preferred` come first.
 */
export function clockOf(
  { manifest }: Cube,
  { name, type }: Column,
  preferred: readonly string[] = [],
): Clock | undefined {
  const { positions = {}, dimensions } = manifest;
  const { timezone: zone, format = "" }: Partial<DimensionSpec> =
    [...preferred, ...Object.keys(positions)]
      .filter((own) => positions[own] === name)
      .map((own) => dimensions[own])
      .find(({ timezone }) => timezone) ?? {};
  const unit = MILLISECONDS[format];
  if (!zone || !(type === "time" || unit) || !knows(zone)) return undefined;
  const read = (value: string | number) => {
    const zoned = ZONED.exec(String(value));
    const instant = new Date(zoned ? value : Math.floor(Number(value) * unit)).getTime();
    const shown = new Date(Number.isNaN(instant) ? instant : instant + offsetAt(zone, instant));
    const [, day, time, fraction] = /^(\d{4}.*)T(.*)(\.\d+)Z$/.exec(shown.toJSON()) ?? [];
    // A Date drops the digits after the milliseconds.
    return day && `${day} ${time}${zoned ? (zoned[1] ?? "") : fraction.replace(/\.?0+$/, "")}`;
  };
  return { zone, read };
}
