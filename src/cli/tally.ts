import { count } from "./display.js";

/** Counts the records of which one thing is to be said, so that it is said once. */
export class Tally {
  total = 0;
  private first = "";

  note(id: number, detail: string | number): void {
    if (!this.total++) this.first = `id ${id}: ${detail}`;
  }

  /** No sentence, or one that starts with the count and points to the first such record. */
  problems(predicate: string): string[] {
    return this.total ? [`${count(this.total, "record")} ${predicate} (${this.first})`] : [];
  }
}
