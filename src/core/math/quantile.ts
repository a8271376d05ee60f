type Numbers = Float64Array | number[];

/** The value that sorting would put at `rank`, from 0, by quickselect. Nothing smaller is left after it. */
export function select(values: Numbers, rank: number): number {
  let low = 0;
  let high = values.length - 1;
  while (low < high) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    // Both scans stop at values equal to the pivot, which keeps masses of ties linear.
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const held = values[left];
      values[left++] = values[right];
      values[right--] = held;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
  return values[rank];
}

/**
 * The quantile with linear interpolation (R's default, type 7). Reorders the values. They may be just the
 * smallest of `count`, as long as they reach one past the quantile.
 */
export function quantile(values: Numbers, probability: number, count = values.length): number {
  const place = (count - 1) * probability;
  const rank = Math.floor(place);
  const below = select(values, rank);
  if (place === rank) return below;
  let above = values[rank + 1];
  for (let later = rank + 2; later < values.length; later++) {
    if (values[later] < above) above = values[later];
  }
  return below + (place - rank) * (above - below);
}
