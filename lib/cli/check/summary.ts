// A construct's rules, sizes and cost, in figures.
import { importFile, LIMITS } from '../../compiler/program';
import { HAS_WILD } from '../../rules/model';
import { dearestSamples, hostSamples, ruleSamples } from '../shared/samples';
import type { Subject } from '../shared/subject';
import type { ConstructReport } from './report';

/** US dollars for a million, in North America, as of December 2026. */
const PRICES = { requests: 1, invocations: 0.1, reads: 0.03 };

function meanStoreReads(subject: Subject): number {
  if (subject.errors.length || !subject.program.store) return 0;
  const samples = [...ruleSamples(subject, 300), ...hostSamples(subject).slice(0, 1)];
  const reads = samples.reduce((sum, { wire }) => sum + subject.answer(wire).reads, 0);
  return reads / (samples.length || 1);
}

export function summarise(subject: Subject): ConstructReport {
  const { built, program, errors, warnings } = subject;
  const { rules } = built.table;
  const meanReads = meanStoreReads(subject);
  const regexes = rules.filter(({ regex }) => regex && !regex.exact).length;
  const patterns = rules.filter(({ glob }) => HAS_WILD.test(glob)).length;
  return {
    name: subject.definition.name,
    hosts: subject.names,
    target: subject.definition.options.target,
    rules: { total: rules.length, exact: rules.length - regexes - patterns, patterns, regexes },
    function: { bytes: Buffer.byteLength(program.code), limit: LIMITS.functionBytes },
    store: {
      bytes: program.store ? Buffer.byteLength(importFile(program.store)) : 0,
      limit: LIMITS.storeBytes,
      meanReads: +meanReads.toFixed(2),
      mostReads: built.program.reads,
    },
    dearestRequest: {
      instructions: built.program.dearest.instructions,
      limit: LIMITS.instructions,
      url: dearestSamples(subject)[0].url,
      rules: built.program.dearest.rules.map(({ place }) => subject.definition.locate(place)),
    },
    dollarsPerMillion: +(PRICES.requests + PRICES.invocations + PRICES.reads * meanReads).toFixed(2),
    errors,
    warnings,
  };
}
