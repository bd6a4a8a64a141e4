import { fold } from '../rules/spelling';
import type { Entry } from './discriminators';
import { type CheckedRule, type ExactForm, HAS_WILD } from '../rules/model';
import { LEAF_WEIGHT, type Node, partition } from './partition';

/** Up to this many rules are tried one by one, and do not decide whether exact paths are keyed by host. */
const FEW = 4;

export function exactForms(rule: CheckedRule): readonly ExactForm[] | undefined {
  if (rule.regex) return rule.regex.exact;
  return HAS_WILD.test(rule.glob) ? undefined : [{ text: rule.glob, slash: rule.slash }];
}

export function onlyHost(rule: CheckedRule): string | undefined {
  return rule.hosts?.length === 1 && rule.hosts[0][0] !== '*' ? rule.hosts[0] : undefined;
}

/** Rules filed for lookup: exact paths by their text, and all others in a tree. */
export class RuleTable {
  /** Whether the key of an exact path starts with the host. */
  readonly byHost: boolean;
  readonly foldExact: boolean;
  readonly foldPatterns: boolean;
  readonly exact = new Map<string, Entry[]>();
  readonly patterns: Node;
  private readonly trees = new Map<string, Node>();

  constructor(
    readonly rules: readonly CheckedRule[],
    readonly leafWeight = LEAF_WEIGHT,
  ) {
    const forms = rules.map(exactForms);
    const exactRules = rules.filter((_, i) => forms[i]);
    const hosted = exactRules.filter(onlyHost).length;
    this.byHost = hosted > FEW && exactRules.length - hosted <= FEW;
    const keyed = (rule: CheckedRule, i: number): boolean => !!forms[i] && (!this.byHost || !!onlyHost(rule));
    this.foldExact = rules.some((rule, i) => rule.ignoreCase && keyed(rule, i));
    this.foldPatterns = rules.some((rule, i) => rule.ignoreCase && !keyed(rule, i));

    const patterns: Entry[] = [];
    const patternShape = (shape: string): string => (this.foldPatterns ? fold(shape) : shape);
    rules.forEach((rule, i) => {
      if (keyed(rule, i)) {
        for (const exact of forms[i]!) {
          const key = this.keyOf(rule.hosts?.[0], exact.text);
          const entry = { rule, shape: key, exact };
          const group = this.exact.get(key);
          if (group) group.push(entry);
          else this.exact.set(key, [entry]);
        }
      } else if (forms[i]) {
        for (const exact of forms[i]) patterns.push({ rule, shape: patternShape(exact.text), exact });
      } else {
        for (const shape of rule.regex?.shapes ?? [rule.glob]) patterns.push({ rule, shape: patternShape(shape) });
      }
    });
    this.patterns = partition(patterns, leafWeight);
  }

  /** The most rules that any one node tries in turn. */
  longestScan(): readonly Entry[] {
    let longest: readonly Entry[] = [];
    const visit = ({ entries, branches }: Node): void => {
      if (entries.length > longest.length) longest = entries;
      for (const { children } of branches) children.forEach(visit);
    };
    visit(this.patterns);
    for (const [key, group] of this.exact) if (group.length > longest.length) visit(this.treeOf(key, group)!);
    return longest;
  }

  keyOf(host: string | undefined, text: string): string {
    return (this.byHost ? host : '') + (this.foldExact ? fold(text) : text);
  }

  /** The rules for one exact path, which may be thousands that differ by query or host. */
  treeOf(key: string, group = this.exact.get(key)): Node | undefined {
    if (!group || group.length === 1) return group && partition(group, this.leafWeight);
    if (!this.trees.has(key)) this.trees.set(key, partition(group, this.leafWeight));
    return this.trees.get(key);
  }
}
