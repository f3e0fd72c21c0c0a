/** The captures that a pattern gives, as a type: `Captures<'/[i:id]/[a|b:x]?'>` has `id` and `x`. */
export type Captures<Pattern> = Pattern extends { readonly captures?: infer Known }
  ? Known
  : Pattern extends `!${string}`
    ? unknown
    : Pattern extends `@${infer Source}`
      ? Groups<Source>
      : Blocks<Pattern>;

/** The named groups of a regular expression. */
export type Groups<Source> = Source extends `${string}(?${infer Rest}`
  ? (Rest extends `${'<=' | '<!'}${string}`
      ? unknown
      : Rest extends `${'P<' | '<'}${infer Name}>${string}`
        ? Record<Name, string | undefined>
        : unknown) &
      Groups<Rest>
  : unknown;

type Blocks<Pattern> = Pattern extends `${string}[${infer Body}]${infer Rest}`
  ? Body extends `${infer Before}[${infer Class}`
    ? Blocks<`[${Before}(${Class})${Rest}`>
    : Block<Body, Rest extends `?${string}` ? undefined : never> & Blocks<Rest>
  : unknown;

type Block<Body, Absent> = Body extends `${infer Type}:${infer Name}`
  ? Name extends `${string}:${string}`
    ? Block<`(${Name}`, Absent>
    : Name extends '' | `${string})${string}`
      ? unknown
      : Record<Name, Value<Type> | Absent>
  : unknown;

type Special = '\\' | '(' | '.' | '*' | '+' | '?' | '{' | '^' | '$';
type Value<Type> = Type extends '' | 'i' | 'a' | 'h' | 's' | `${string}${Special}${string}` ? string : Words<Type>;
type Words<Type> = Type extends `${infer Word}|${infer Rest}` ? Word | Words<Rest> : Type;
