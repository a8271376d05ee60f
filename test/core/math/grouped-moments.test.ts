import { expect, it } from "vitest";
import { GroupedMoments } from "../../../src/core/math/grouped-moments.ts";
import type { Moments } from "../../../src/core/math/moments.ts";
import { streamsFrom } from "../../../src/core/math/random.ts";
import { columnsOf, mean, squares, sum } from "../designs/plain-statistics.ts";

const summary = (moments: Moments) => [
  moments.mean(0),
  moments.standardDeviation(0),
  moments.correlation(0, 1),
];

it.each([
  ["plain", 1, 0],
  ["far from the origin", 1, 1e9],
  ["too small to square", 1e-170, 0],
  ["huge", 1e35, 0],
])("follows %s rows through changes, whenever it is read", (_, unit, origin) => {
  const random = streamsFrom("groups")(0, "rows");
  const draw = () =>
    random.below(5) === 0 ? null : [random.below(3) && random.below(99), random.below(2), 7];
  const rows: (number[] | null)[] = [];
  // Groups of three make many groups that are constant or empty.
  const [watched, unread] = [0, 1].map(
    () => new GroupedMoments(3, 3, (index) => rows[index]?.with(0, origin + unit * rows[index][0]) ?? null),
  );
  for (let step = 0; step < 400; step++) {
    rows.push(draw());
    const changed = random.below(rows.length);
    for (const sums of [watched, unread]) sums.append();
    for (const row of step % 3 === 0 ? [[1e12, 0, 7], draw()] : []) {
      rows[changed] = row;
      for (const sums of [watched, unread]) sums.markChanged(changed);
      watched.total();
    }
    if (step < 20) continue;
    const [x, y] = columnsOf(rows.filter((row) => row !== null));
    const [xMean, yMean] = [mean(x), mean(y)];
    const products = sum(x.map((value, at) => (value - xMean) * (y[at] - yMean)));
    const [centre, spread, correlation] = summary(watched.total());
    expect((centre - origin) / unit).toBeCloseTo(xMean, 6);
    expect(spread / unit).toBeCloseTo(Math.sqrt(squares(x) / (x.length - 1)), 11);
    expect(correlation).toBeCloseTo(products / Math.sqrt(squares(x) * squares(y)), 12);
    expect([watched.total().count, watched.total().varyingColumns()]).toEqual([x.length, [0, 1]]);
  }
  expect(summary(unread.total())).toEqual(summary(watched.total()));
});
