import type { RuleCollector } from '../rules/collect';
import { type Findings, quote, Refusal } from '../rules/findings';
import type { Settings } from '../rules/settings';
import { readNetlify } from './netlify';
import type { ReadContext } from './reader';
import { decodeText } from './text';

export interface FileToRead {
  /** As the user knows it, for messages. */
  readonly label: string;
  readonly bytes: Buffer;
  readonly format?: string;
  readonly skipInvalid?: boolean;
}

export function readRules(file: FileToRead, settings: Settings, collector: RuleCollector, findings: Findings): void {
  const provenance = { fromFile: true, skipInvalid: file.skipInvalid };
  const context: ReadContext = {
    name: file.label.split(/[\\/]/).at(-1)!,
    bytes: file.bytes,
    settings,
    text: () => decodeText(file.bytes).text,
    add: (line, read) => collector.add(`${file.label}:${line}`, provenance, read),
  };
  findings.attempt(file.label, () => {
    if (file.format !== undefined && file.format !== 'netlify') throw new Refusal(`${quote(file.format)} is not a format.`, 'Use "netlify".');
    readNetlify(context);
  });
}
