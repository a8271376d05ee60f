/** A lower triangular matrix L, for solving equations in LL′. Its inner loops allocate nothing. */
export class Triangle {
  readonly size: number;
  readonly #lower: Float64Array;

  constructor(size: number) {
    this.size = size;
    this.#lower = new Float64Array(size * size);
  }

  setRow(row: number, values: Float64Array): void {
    for (let column = 0; column <= row; column++) this.#lower[row * this.size + column] = values[column];
  }

  /** Applies L⁻¹ in place to entries `start` to `end`, those before being 0. Returns their sum of squares. */
  whiten(values: Float64Array, start = 0, end = this.size): number {
    const { size } = this;
    const lower = this.#lower;
    let squares = 0;
    let row = start;
    // Nearly all of a fit's time is spent here. Four rows at once share each load and overlap their sums.
    for (; row + 4 <= end; row += 4) {
      const first = row * size;
      const second = first + size;
      const third = second + size;
      const fourth = third + size;
      let a = values[row];
      let b = values[row + 1];
      let c = values[row + 2];
      let d = values[row + 3];
      for (let column = start; column < row; column++) {
        const value = values[column];
        a -= lower[first + column] * value;
        b -= lower[second + column] * value;
        c -= lower[third + column] * value;
        d -= lower[fourth + column] * value;
      }
      a /= lower[first + row];
      b = (b - lower[second + row] * a) / lower[second + row + 1];
      c = (c - lower[third + row] * a - lower[third + row + 1] * b) / lower[third + row + 2];
      d -= lower[fourth + row] * a + lower[fourth + row + 1] * b + lower[fourth + row + 2] * c;
      d /= lower[fourth + row + 3];
      values[row] = a;
      values[row + 1] = b;
      values[row + 2] = c;
      values[row + 3] = d;
      squares += a * a + b * b + c * c + d * d;
    }
    for (; row < end; row++) {
      let rest = values[row];
      for (let column = start; column < row; column++) rest -= lower[row * size + column] * values[column];
      values[row] = rest / lower[row * size + row];
      squares += values[row] * values[row];
    }
    return squares;
  }

  /** Applies (L′)⁻¹ in place, for L's first `end` rows. After `whiten`, that solves LL′x = values. */
  backSolve(values: Float64Array, end = this.size): Float64Array {
    const { size } = this;
    const lower = this.#lower;
    for (let row = end - 1; row >= 0; row--) {
      const value = values[row] / lower[row * size + row];
      values[row] = value;
      for (let column = 0; column < row; column++) values[column] -= value * lower[row * size + column];
    }
    return values;
  }
}
