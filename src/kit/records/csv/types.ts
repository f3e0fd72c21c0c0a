import type { Form } from 'klein-ts/forms';

/** The form whose fields are a spreadsheet's columns, and whose rules each row must pass. */
export type CsvForm = Pick<Form<unknown>, 'describe' | 'parse'>;

export interface Imported {
  /** How many records were added. */
  count: number;
  /** The labels of the columns that had something that cannot be imported: files, locked fields, and IDs. */
  skipped: string[];
}

/** The words that an export and an import need. */
export interface CsvTexts {
  yes: string;
  no: string;
  hidden: string;
  forbidden: string;
  duplicate: string;
  ancestor(label: string): string;
  csv: {
    refused: string;
    notText: string;
    noRows: string;
    openQuote: string;
    endlessRow: string;
    totals: string;
    lostDigits: string;
    moreFaults: string;
    changed: string;
    noHeading: string;
    unknownName: string;
    shortYear: string;
    unclearDate: string;
    unclearNumber: string;
    repeatedHour(example: string): string;
    sharedName(example: string): string;
    tooManyRows(most: string): string;
    noHeader(labels: string): string;
    unknownColumn(heading: string, labels: string): string;
    repeatedColumn(label: string): string;
    missingColumn(label: string): string;
    needsFile(label: string): string;
    sameAsRow(row: number): string;
    inRow(row: number, fault: string): string;
    inCell(row: number, column: string, text: string, fault: string): string;
  };
}
