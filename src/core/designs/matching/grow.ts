type TypedArray = Uint8Array | Int32Array | Float64Array;

/** The array, or a longer copy if `index` is past its end. */
export function growToFit<Items extends TypedArray>(items: Items, index: number): Items {
  if (index < items.length) return items;
  const longer = new (items.constructor as new (length: number) => Items)(index + 128 + (index >> 2));
  longer.set(items);
  return longer;
}
