/** Adds the real roots of ax² + bx + c to `roots`, without the textbook formula's cancellation. */
export function quadraticRoots(a: number, b: number, c: number, roots: number[]): void {
  const discriminant = b * b - 4 * a * c;
  if (discriminant < 0) return;
  const larger = -(b + (b < 0 ? -1 : 1) * Math.sqrt(discriminant)) / 2;
  if (a !== 0) roots.push(larger / a);
  if (larger !== 0) roots.push(c / larger);
}

/** The real root of x³ = x + 1. It bounds how far a cubic's outermost root lies from its inflection point. */
const PLASTIC_NUMBER = 1.324718;

/**
 * Adds the real roots of ax³ + bx² + cx + d. Kahan's method, which unlike Cardano's stays accurate when a is
 * tiny: Newton's steps close in on an outermost root from beyond it, and dividing it out leaves a quadratic.
 */
export function cubicRoots(a: number, b: number, c: number, d: number, roots: number[]): void {
  if (Math.abs(a) <= 1e-60 * Math.max(Math.abs(b), Math.abs(c), Math.abs(d))) {
    quadraticRoots(b, c, d, roots);
    return;
  }
  let root = -b / (3 * a);
  const height = (((a * root + b) * root + c) * root + d) / a;
  const fall = -((3 * a * root + 2 * b) * root + c) / a;
  const reach = Math.cbrt(Math.abs(height));
  const side = Math.sign(height);
  let next = root - side * (fall > 0 ? PLASTIC_NUMBER * Math.max(reach, Math.sqrt(fall)) : reach);
  do {
    root = next;
    const slope = (3 * a * root + 2 * b) * root + c;
    if (slope !== 0) next = root - (((a * root + b) * root + c) * root + d) / slope / (1 + 1e-15);
  } while (side * next > side * root);
  roots.push(root);
  // Divide from whichever end keeps the remaining roots accurate.
  if (Math.abs(a * root ** 3) > Math.abs(d)) quadraticRoots(a, (-d / root - c) / root, -d / root, roots);
  else quadraticRoots(a, a * root + b, (a * root + b) * root + c, roots);
}
