// Runs the checks that need the finished app: once for each stage, however many redirects it holds.
import { attachCustomSynthesis, Stack, Stage } from 'aws-cdk-lib';
import { Construct, type IConstruct } from 'constructs';
import { Findings, RedirectError } from '../rules/findings';
import { checkAliases, type Claim, claimsIn, type Redirect } from './check-aliases';
import { checkResourceCount, checkWrittenTemplate } from './check-template';
import { addWarnings } from './warnings';

export interface CheckedRedirect extends Redirect {
  /** The checks that concern this redirect alone. */
  check(findings: Findings): void;
}

const AFTER_THE_STACKS = 'DomainRedirectTemplateCheck';
const checksByApp = new WeakMap<IConstruct, Map<Stage, StageCheck>>();

class StageCheck {
  readonly redirects: CheckedRedirect[] = [];
  /** Empty until the stage is synthesised. */
  private claims: Claim[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly checksOfApp: ReadonlyMap<Stage, StageCheck>,
  ) {
    stage.node.addValidation({
      validate: () => {
        this.run();
        return [];
      },
    });
  }

  /** Throws its errors: the CDK would put a stack trace on returned ones. */
  private run(): void {
    const redirects = this.redirects.filter(({ construct }) => isInTree(construct));
    const findings = new Map<Redirect, Findings>(redirects.map((redirect) => [redirect, new Findings()]));
    for (const redirect of redirects) redirect.check(findings.get(redirect)!);

    this.claims = claimsIn(this.stage, redirects);
    const earlier = [...this.checksOfApp.values()].flatMap((check) => (check === this ? [] : check.claims));
    checkAliases(this.claims, earlier, (redirect) => findings.get(redirect)!);

    const stacks = new Set(redirects.map(({ construct }) => Stack.of(construct)));
    const ofStacks = new Findings();
    for (const stack of stacks) checkResourceCount(stack, ofStacks);

    for (const [{ construct }, found] of findings) addWarnings(construct, found);
    const errors = [...findings.values(), ofStacks].flatMap((found) => found.errors);
    if (errors.length) throw new RedirectError(errors);
    this.checkOnceWritten(stacks);
  }

  /** A stage's children are synthesised in order, so the last of them finds every template on disk. */
  private checkOnceWritten(stacks: ReadonlySet<Stack>): void {
    this.stage.node.tryRemoveChild(AFTER_THE_STACKS);
    attachCustomSynthesis(new Construct(this.stage, AFTER_THE_STACKS), {
      onSynthesize: ({ outdir }) => {
        const findings = new Findings();
        for (const stack of stacks) checkWrittenTemplate(stack, outdir, findings);
        findings.throwIfErrors();
      },
    });
  }
}

/** False once the construct, or a scope of it, has been removed. */
function isInTree({ node }: IConstruct): boolean {
  return node.scopes.slice(1).every((one) => one.node.scope!.node.tryFindChild(one.node.id) === one);
}

export function checkAtSynth(redirect: CheckedRedirect): void {
  const stage = Stage.of(redirect.construct);
  if (!stage) return;
  const app = stage.node.root;
  if (!checksByApp.has(app)) checksByApp.set(app, new Map());
  const checks = checksByApp.get(app)!;
  if (!checks.has(stage)) checks.set(stage, new StageCheck(stage, checks));
  checks.get(stage)!.redirects.push(redirect);
}
