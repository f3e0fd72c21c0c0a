import { ValidationError } from 'klein-ts';
import type { CsvTexts } from './types.js';

const MOST_FAULTS = 20;
const LONGEST_QUOTE = 40;

/** What a cell gives in place of a value that it does not clearly have. `text` is the part that is at fault. */
export class Unclear {
  constructor(
    readonly message: string,
    readonly text?: string,
  ) {}
}

export function shortened(text: string): string {
  const start = [...text.slice(0, 2 * LONGEST_QUOTE + 1).replace(/\s+/g, ' ')];
  return start.slice(0, LONGEST_QUOTE).join('').trim() + (start.length > LONGEST_QUOTE ? '…' : '');
}

/** What is wrong with a file. It fails the form, at once when the list is full. */
export class Faults {
  readonly #found: [row: number, message: string][] = [];

  constructor(readonly words: CsvTexts['csv']) {}

  inFile(message: string, row = 0): void {
    if (this.#found.length === MOST_FAULTS) throw this.refusal(this.words.moreFaults);
    this.#found.push([row, message]);
  }

  inRow(row: number, message: string): void {
    this.inFile(this.words.inRow(row, message), row);
  }

  inCell(row: number, label: string, text: string, message: string): void {
    this.inFile(this.words.inCell(row, label, shortened(text), message), row);
  }

  throwIfAny(): void {
    if (this.#found.length > 0) throw this.refusal();
  }

  /** The list is the form's own, since a field would show all of it again as one paragraph. */
  refusal(...last: string[]): ValidationError {
    const found = this.#found.sort(([a], [b]) => a - b).map(([, message]) => message);
    return new ValidationError({ _form: [...found, ...last], file: this.words.refused });
  }
}
