// Who goes by which ids, and who is shown an arm of the experimenter's choosing.

/** Somebody who has an alias or has had an override. They need not be enrolled. */
export interface Person {
  /** Their own id, and then its aliases. */
  ids: string[];
  /** The arm that they are shown, as an index. */
  override: number | null;
  /** They had an override while enrolled, whether or not they still have it. */
  wasOverridden: boolean;
  /** How many later enrollments of theirs left the analysis. */
  mergedCount: number;
}

/** An event holds the whole person, so that it can be applied, checked and erased without any other. */
export interface PersonChange {
  /** The id that the caller named. */
  externalId: string;
  person: Person;
  /** The records that this one replaces. */
  replacedPeople: Person[];
  reason?: string;
}

export class People {
  readonly #byId = new Map<string, Person>();

  constructor(people: readonly Person[] = []) {
    for (const person of people) this.set(person);
  }

  /** Undefined for nearly everybody. */
  find(id: string): Person | undefined {
    return this.#byId.get(id);
  }

  of(id: string): Person {
    return this.find(id) ?? { ids: [id], override: null, wasOverridden: false, mergedCount: 0 };
  }

  set(person: Person): void {
    for (const id of person.ids) this.#byId.set(id, person);
  }
}
