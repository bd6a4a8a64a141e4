import { regexLiteral } from './literals';
import { wirePath } from './wire';

/** A regex of a program. Compiling one for a request is slow, so those that fit are literals in the function. */
export class Regex {
  /** Decides which regexes get room in the function. It is about the number of rules that use this one. */
  priority = 0;
  /** Its number in the function, once it has been given a place there. */
  number?: number;

  constructor(
    readonly source: string,
    readonly ignoreCase: boolean,
  ) {}

  get literal(): string | undefined {
    return regexLiteral(this.source, this.ignoreCase);
  }

  /** As `TestField.REST` holds it. */
  toJSON(): number | string {
    return this.number ?? (this.ignoreCase ? 'i' : ' ') + this.source;
  }
}

/** Gives each distinct regex once. Rules that differ only in their literal start share what follows it. */
export class RegexPool {
  private readonly byText = new Map<string, Regex>();

  use(source: string, ignoreCase: boolean, priority = 1): Regex {
    const text = `${ignoreCase} ${source}`;
    const regex = this.byText.get(text) ?? new Regex(wirePath(source), ignoreCase);
    this.byText.set(text, regex);
    regex.priority += priority;
    return regex;
  }

  /** Highest priority first. */
  get all(): Regex[] {
    return [...this.byText.values()].sort((a, b) => b.priority - a.priority);
  }
}
