import { withRoom } from "./with-room.ts";

const CHUNK_BITS = 8;
/** A chunk holds the rows of this many subjects, one after another. */
export const CHUNK_SLOTS = 1 << CHUNK_BITS;

/**
 * The encoded rows of all subjects with complete covariates, who are its members. The reservoir is kept in
 * the first slots, so that a search reads memory in order and skips nobody.
 */
export class Pool {
  readonly width: number;
  size = 0;
  reservoirSize = 0;
  readonly #chunks: Float64Array[] = [];
  /** Members' positions in the trial, in order of arrival. */
  #members = new Int32Array(0);
  #positionBySlot = new Int32Array(0);
  /** One more than the slot, so that 0 marks a subject who is not a member. */
  #slotByPosition = new Int32Array(0);
  #treated = new Uint8Array(0);

  constructor(width: number) {
    this.width = width;
  }

  /** Adds a member outside the reservoir. */
  add(position: number, row: Float64Array): void {
    const slot = this.size++;
    if (placeOf(slot) === 0) this.#chunks.push(new Float64Array(this.width * CHUNK_SLOTS));
    this.chunkOf(slot).set(row, this.startOf(slot));
    this.#members = withRoom(this.#members, slot);
    this.#positionBySlot = withRoom(this.#positionBySlot, slot);
    this.#slotByPosition = withRoom(this.#slotByPosition, position);
    this.#treated = withRoom(this.#treated, position);
    this.#members[slot] = position;
    this.#seat(position, slot);
  }

  setArm(position: number, treated: boolean): void {
    this.#treated[position] = Number(treated);
  }

  isTreated(position: number): boolean {
    return this.#treated[position] === 1;
  }

  has(position: number): boolean {
    return this.#slotByPosition[position] > 0;
  }

  inReservoir(position: number): boolean {
    return this.has(position) && this.slotOf(position) < this.reservoirSize;
  }

  joinReservoir(position: number): void {
    this.#swap(this.slotOf(position), this.reservoirSize++);
  }

  leaveReservoir(position: number): void {
    this.#swap(this.slotOf(position), --this.reservoirSize);
  }

  /** Members are counted in order of arrival, from 0. */
  slotOfMember(index: number): number {
    return this.slotOf(this.#members[index]);
  }

  slotOf(position: number): number {
    return this.#slotByPosition[position] - 1;
  }

  positionAt(slot: number): number {
    return this.#positionBySlot[slot];
  }

  chunkOf(slot: number): Float64Array {
    return this.#chunks[slot >> CHUNK_BITS];
  }

  /** Where the slot's row starts in its chunk. */
  startOf(slot: number): number {
    return placeOf(slot) * this.width;
  }

  value(slot: number, column: number): number {
    return this.chunkOf(slot)[this.startOf(slot) + column];
  }

  #seat(position: number, slot: number): void {
    this.#positionBySlot[slot] = position;
    this.#slotByPosition[position] = slot + 1;
  }

  #swap(first: number, second: number): void {
    const firstChunk = this.chunkOf(first);
    const secondChunk = this.chunkOf(second);
    const firstStart = this.startOf(first);
    const secondStart = this.startOf(second);
    for (let column = 0; column < this.width; column++) {
      const held = firstChunk[firstStart + column];
      firstChunk[firstStart + column] = secondChunk[secondStart + column];
      secondChunk[secondStart + column] = held;
    }
    const position = this.positionAt(first);
    this.#seat(this.positionAt(second), first);
    this.#seat(position, second);
  }
}

function placeOf(slot: number): number {
  return slot & (CHUNK_SLOTS - 1);
}
