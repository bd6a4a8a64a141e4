// `RewriteCond expr`: comparisons of a variable with a constant, joined by !, && and ||.
import { escapeRegex } from '../../rules/spelling';

export interface Comparison {
  readonly input: string;
  /** A PCRE regex. */
  readonly pattern: string;
  readonly ignoreCase: boolean;
  readonly negate: boolean;
  /** Whether it was written as a regex. No other comparison sets `%1`. */
  readonly isRegex: boolean;
}

/** An "or" of "and"s: true if all the comparisons in any one of the lists are true. */
type Alternatives = Comparison[][];

const TOKEN = /%\{[^{}]*\}|'[^']*'|"[^"]*"|\/(?:\\.|[^\\/])*\/i?|m#[^#]*#i?|&&|\|\||[=!][=~]|-?\w+|\S/g;
const STRING = /^(['"])([^\\%$]*)\1$/;
const REGEX = /^(?:\/|m#)(.*)[/#](i?)$/;
const VARIABLE = /^(['"]?)(%\{[^{}]*\})\1$/;
const MOST_TOKENS = 200;
const MOST_ALTERNATIVES = 64;

class NotUnderstood extends Error {}

function fromGlob(glob: string): string {
  if (glob.includes('[')) throw new NotUnderstood();
  return escapeRegex(glob).replaceAll('\\*', '.*').replaceAll('\\?', '.');
}

/** Joins with "and" if `all` is true, and otherwise with "or". */
function joined(left: Alternatives, right: Alternatives, all: boolean): Alternatives {
  const result = all ? left.flatMap((one) => right.map((other) => [...one, ...other])) : [...left, ...right];
  if (result.length > MOST_ALTERNATIVES) throw new NotUnderstood();
  return result;
}

/** Each method is told whether it is inside a negation, and passes that down to the comparisons (De Morgan's laws). */
class Parser {
  constructor(private readonly tokens: string[]) {}

  whole(negate: boolean): Alternatives {
    const result = this.either(negate);
    if (this.tokens.length) throw new NotUnderstood();
    return result;
  }

  private either(negate: boolean): Alternatives {
    let result = this.both(negate);
    while (this.skip('||', 'or')) result = joined(result, this.both(negate), negate);
    return result;
  }

  private both(negate: boolean): Alternatives {
    let result = this.single(negate);
    while (this.skip('&&', 'and')) result = joined(result, this.single(negate), !negate);
    return result;
  }

  private single(negate: boolean): Alternatives {
    if (this.skip('!', 'not')) return this.single(!negate);
    if (!this.skip('(')) return [[this.comparison(negate)]];
    const result = this.either(negate);
    this.take(/^\)$/);
    return result;
  }

  private comparison(underNegation: boolean): Comparison {
    const input = this.take(VARIABLE)[2];
    const [operator] = this.take(/^(==?|!=|[=!]~|eq|ne|-?in|-strc?match)$/);
    const negate = underNegation !== (operator[0] === '!' || operator === 'ne');
    if (operator.endsWith('~')) {
      const [, pattern, flag] = this.take(REGEX);
      return { input, pattern, ignoreCase: flag === 'i', negate, isRegex: true };
    }
    const texts = operator.endsWith('in') ? this.list() : [this.take(STRING)[2]];
    const choices = texts.map(operator.endsWith('match') ? fromGlob : escapeRegex).join('|');
    const pattern = texts.length > 1 ? `^(?:${choices})$` : `^${choices}$`;
    return { input, pattern, ignoreCase: operator === '-strcmatch', negate, isRegex: false };
  }

  private list(): string[] {
    this.take(/^\{$/);
    const texts = [this.take(STRING)[2]];
    while (this.skip(',')) texts.push(this.take(STRING)[2]);
    this.take(/^\}$/);
    return texts;
  }

  private skip(...texts: string[]): boolean {
    const isNext = texts.includes(this.tokens[0]);
    if (isNext) this.tokens.shift();
    return isNext;
  }

  private take(kind: RegExp): RegExpExecArray {
    const found = kind.exec(this.tokens.shift() ?? '');
    if (!found) throw new NotUnderstood();
    return found;
  }
}

/** Undefined if the expression is not supported. As in any RewriteCond, a leading "!" negates all of it. */
export function parseExpression(text: string): Alternatives | undefined {
  const negate = text[0] === '!';
  const tokens = text.slice(+negate).match(TOKEN) ?? [];
  if (tokens.length > MOST_TOKENS) return undefined;
  try {
    return new Parser([...tokens]).whole(negate);
  } catch (error) {
    if (error instanceof NotUnderstood) return undefined;
    throw error;
  }
}
