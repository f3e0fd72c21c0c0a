import { fold } from '../text.js';

const LONGEST_NAME = 2000;

export interface Named {
  readonly value: string | number;
  readonly name: string;
  /** The ID that `numbered` would give it. */
  readonly id?: unknown;
}

/** Records or choices, by what people call them. */
export class Names {
  readonly #exact = new Map<string, Named[]>();
  readonly #loose = new Map<string, Named[]>();
  readonly #byId = new Map<string, Named>();

  /** A choice is found by its label, or else by its value. */
  static ofChoices(choices: readonly { value: string; label: string }[]): Names {
    const names = new Names();
    for (const { value, label } of choices) names.add({ value, name: label });
    for (const { value } of choices) if (names.#exact.get(value)?.length !== 1) names.#exact.delete(value);
    for (const { value } of choices) if (!names.#exact.has(value)) names.add({ value, name: value });
    return names;
  }

  add(named: Named): void {
    file(this.#exact, named.name, named);
    file(this.#loose, looseKey(named.name), named);
    if (named.id !== undefined) this.#byId.set(`${named.id}`, named);
  }

  /** All that the text may mean. The exact spelling wins over one in another case or with other accents. */
  find(text: string): readonly Named[] {
    if (text.length > LONGEST_NAME) return [];
    const found = this.#called(text);
    const [, name, id = ''] = (found.length === 0 && /^(.*) \(#(\d+)\)$/s.exec(text)) || [];
    if (name === undefined) return found;
    const meant = this.#byId.get(id);
    return meant && looseKey(meant.name) === looseKey(name) ? [meant] : [];
  }

  #called(text: string): readonly Named[] {
    return this.#exact.get(text) ?? this.#loose.get(looseKey(text)) ?? [];
  }
}

const looseKey = (name: string): string => fold(name).trim();

function file(index: Map<string, Named[]>, key: string, named: Named): void {
  const others = index.get(key);
  if (!others) index.set(key, [named]);
  else if (others.at(-1)?.value !== named.value) others.push(named);
}
