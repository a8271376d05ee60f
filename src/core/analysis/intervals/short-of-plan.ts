/** Choosing where to stop within the last 2% of a plan adds little to the error rate. */
const NEARLY_ALL = 0.98;

/** Whether a trial that ends at this size is too far from its plan for the intervals that assume one look. */
export function isShortOfPlan(size: number, plannedSize: number): boolean {
  return size < NEARLY_ALL * plannedSize;
}
