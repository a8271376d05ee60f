/** The positions from 0 to `count` that pass the test. A typed array's own `filter` boxes every item on the way. */
export function positionsWhere(count: number, test: (position: number) => boolean): Int32Array {
  let kept = 0;
  for (let position = 0; position < count; position++) kept += Number(test(position));
  const positions = new Int32Array(kept);
  for (let position = 0, at = 0; at < kept; position++) if (test(position)) positions[at++] = position;
  return positions;
}

export function valuesWhere(
  values: Float64Array,
  test: (value: number, position: number) => boolean,
): Float64Array {
  const positions = positionsWhere(values.length, (position) => test(values[position], position));
  return new Float64Array(positions.length).map((_, at) => values[positions[at]]);
}
