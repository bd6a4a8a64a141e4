// The user's own viewer-request function: whether it can be joined to ours, and in what form.
import { type ImportDeclaration, parse, type Program } from 'acorn';
import { count, type Findings, quote } from '../findings';
import { TOKEN_MARKERS } from '../late-names';
import { checkBuiltIns, helpersIn } from './built-ins';
import { Loops, warnOfCharacterLoops } from './loops';
import { isFunction, literalOf, PLACE, placeOf, propertyOf, Source } from './source';
import { checkSyntax } from './syntax';
import { Values } from './values';
import { type Work, workOf } from './work';

export interface OwnCode {
  /** The body of a function that runs the code and returns its handler. */
  readonly body: string;
  /** What it needs of the function's own imports. */
  readonly imports: readonly ('cf' | 'crypto')[];
  /** What it uses of the module `cloudfront`. */
  readonly helpers: readonly string[];
  readonly readsQuery: boolean;
  /** How many values in it are only known at deploy time. */
  readonly tokens: number;
  /** Whether its handler may return a promise. */
  readonly isAsync: boolean;
  /** Whether it reads the clock or a random number. */
  readonly varies: boolean;
  /** The strings in it that look like paths. */
  readonly paths: readonly string[];
  readonly work: Work;
  readonly loopsOverCharacters: boolean;
}

const SHARED_IMPORTS = new Map<unknown, 'cf' | 'crypto'>([
  ['cloudfront', 'cf'],
  ['crypto', 'crypto'],
]);
const MODULES = ['cloudfront', 'crypto', 'querystring', 'buffer'];
/** Longer code would take seconds to check, only to be refused for its size. */
const FAR_TOO_LONG = 30_000;
const PATH = /^\/(?!\/)[!-~]*$/;
const POSITION_AT_END = / \(\d+:\d+\)$/;

function parseProgram(source: string, findings: Findings): Program | undefined {
  try {
    return parse(source, {
      ecmaVersion: 'latest',
      sourceType: 'module',
      locations: true,
      ranges: true,
      allowHashBang: false,
    });
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number } };
    findings.error(
      loc ? `${PLACE}:${loc.line}` : PLACE,
      `It is not valid JavaScript: ${quote(message.replace(POSITION_AT_END, ''))}.`,
      'Use the code of a CloudFront Function, which runs in strict mode. A token must be inside a string.',
    );
    return undefined;
  }
}

/** The expression that gives the module within our function. */
function moduleOf(node: ImportDeclaration, findings: Findings): string {
  const { specifiers, source } = node;
  const shared = SHARED_IMPORTS.get(source.value);
  if (!MODULES.includes(source.value as string)) {
    findings.error(
      placeOf(node),
      `It imports ${quote(source.value)}.`,
      `The runtime has only these modules: ${MODULES.join(', ')}.`,
    );
  } else if (specifiers.length !== 1 || specifiers[0].type !== 'ImportDefaultSpecifier') {
    const fix = `Write: import ${shared ?? source.value} from ${source.raw};`;
    findings.error(placeOf(node), `The runtime can import ${source.raw} only as a whole, under one name.`, fix);
  }
  return shared ?? `require(${source.raw})`;
}

/** Imports become parameters, so the code may give a module any name, and use `cf` or `crypto` for something else. */
function bodyOf(source: string, imports: readonly ImportDeclaration[], findings: Findings): string {
  const rest = imports.reduceRight((text, { start, end }) => `${text.slice(0, start)};${text.slice(end)}`, source);
  // The line break ends a final comment.
  const body = `${rest.trim()}\nreturn handler`;
  if (!imports.length) return body;
  const names = imports.map(({ specifiers }) => specifiers[0]?.local.name);
  const modules = imports.map((node) => moduleOf(node, findings));
  return `return function(${names.join()}){${body}}(${modules.join()})`;
}

function analyse(text: string, program: Program, findings: Findings): OwnCode {
  const source = new Source(program);
  const isExported = program.body.some(({ type }) => type.startsWith('Export'));
  if (!source.handler && !isExported) {
    findings.error(PLACE, 'It declares no handler.', 'Write: function handler(event) { return event.request; }');
  }
  const values = new Values(source);
  const loops = new Loops(source, values);
  checkSyntax(source, findings);
  checkBuiltIns(source, values, findings);
  const loopsOverCharacters = warnOfCharacterLoops(source, loops, findings);

  // Imports are hoisted, so their position in the code does not matter.
  const imports = program.body.filter((statement) => statement.type === 'ImportDeclaration');
  const { nodes } = source;
  return {
    body: bodyOf(text, imports, findings),
    imports: imports.flatMap((node) => SHARED_IMPORTS.get(node.source.value) ?? []),
    helpers: helpersIn(source),
    readsQuery: nodes.some((node) => propertyOf(node) === 'querystring'),
    tokens: text.match(TOKEN_MARKERS)?.length ?? 0,
    isAsync: nodes.some(
      (node) => (isFunction(node) && node.async) || source.globalOf(node) === 'Promise' || propertyOf(node) === 'then',
    ),
    varies: nodes.some((node) => source.globalOf(node) === 'Date' || propertyOf(node) === 'random'),
    paths: [
      ...new Set(
        nodes.map(literalOf).filter((value): value is string => typeof value === 'string' && PATH.test(value)),
      ),
    ],
    work: workOf(source, values, loops),
    loopsOverCharacters,
  };
}

/** Nothing if it cannot be read. */
export function parseOwnCode(text: string, findings: Findings): OwnCode | undefined {
  if (text.length > FAR_TOO_LONG) {
    const message = `It has ${count(text.length, 'character')}, which is several times what a function can hold.`;
    findings.error(PLACE, message, 'Leave out bundled libraries and comments, or replace parts of it with rules.');
    return undefined;
  }
  const program = parseProgram(text, findings);
  try {
    return program && analyse(text, program, findings);
  } catch (error) {
    if ((error as Error).name !== 'RangeError') throw error;
    findings.error(PLACE, 'It is nested too deeply to be checked.', 'Split its longest expression into statements.');
    return undefined;
  }
}
