// JSON and YAML as one kind of tree, which keeps lines and repeated keys.
import { Refusal } from '../../rules/findings';

export interface Field {
  readonly key: string;
  readonly line: number;
  readonly value: Value;
}

/** It has one of `text`, `items` and `fields`. Null is empty text. */
export interface Value {
  readonly line: number;
  readonly text?: string;
  readonly items?: readonly Value[];
  readonly fields?: readonly Field[];
}

export const YAML_NAME = /\.ya?ml$/;
export const DEEPEST = 64;

export function tooDeep(notation: string): Refusal {
  return new Refusal(
    `The ${notation} is nested too deeply: the limit is ${DEEPEST} levels.`,
    'Check that this is the right file.',
  );
}
