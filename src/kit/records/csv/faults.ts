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

/** What is wrong with a file. It fails the form at the field `file`, at once when the list is full. */
export class Faults {
  readonly #found: [row: number, message: string][] = [];

  constructor(private readonly words: CsvTexts['csv']) {}

  inFile(message: string, row = 0): void {
    if (this.#found.length === MOST_FAULTS) throw this.#error(this.words.moreFaults);
    this.#found.push([row, message]);
  }

  inRow(row: number, message: string): void {
    this.inFile(this.words.inRow(row, message), row);
  }

  inCell(row: number, label: string, text: string, message: string): void {
    this.inFile(this.words.inCell(row, label, shortened(text), message), row);
  }

  throwIfAny(): void {
    if (this.#found.length > 0) throw this.#error();
  }

  #error(...last: string[]): ValidationError {
    return refusal(...this.#found.sort(([a], [b]) => a - b).map(([, message]) => message), ...last);
  }
}

export const refusal = (...messages: string[]): ValidationError => new ValidationError({ file: messages });
