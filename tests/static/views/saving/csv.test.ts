import { expect, test } from "vitest";
import { csvOf } from "../../../../static/views/saving/csv";

test.each([
  ["=1+1", "'=1+1"],
  [" @SUM(A1)", "' @SUM(A1)"],
  ["-2+3", "'-2+3"],
  ["\t1", `"'\t1"`],
  ['say "a,b"\n', '"say ""a,b""\n"'],
  ["-2.5", "-2.5"],
  ["", '""'],
  [null, ""],
])("the label %j is saved as %j", (label, saved) => {
  const numbers = { records: [{ "+name": label, count: -1 }], exact: true };
  expect(csvOf(new Map([["chart", numbers]]))).toBe(`\ufeff'+name,count\r\n${saved},-1\r\n`);
});
