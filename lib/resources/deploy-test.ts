// The resources of `testOnDeploy`. What they do is in functions/deploy-test.
import { Lazy, Stack } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { Construct } from 'constructs';
import {
  ROLLOUT_TYPE,
  type RolloutProperties,
  TEST_TYPE,
  type TestProperties,
} from '../../functions/deploy-test/types';
import { literal } from '../compiler/literals';
import type { Build } from '../pipeline';
import { sampleHost } from '../rules/domain-names';
import { testCasesOf } from '../samples/expectations';
import { runtimeSamples } from '../samples/runtime-samples';
import { withTarget } from '../simulator/edge';
import { Handler } from './handler';
import { Inspector } from './inspect';
import { functionTests, rollbackReads } from './permissions';
import { comment, physicalName } from './physical-names';
import { revisionOf } from './revision';

export interface TestedFunction {
  readonly built: Build;
  readonly liveFunction: cloudfront.Function;
  readonly liveName: string;
  readonly store?: cloudfront.KeyValueStore;
  /** As the live function is given it, which may be a token. */
  readonly code: string;
  /** What that stands for by now. */
  currentCode(): string;
}

/** A request to a Lambda function may have 256 KB, and CloudFormation puts both the old and the new cases in it. */
const MOST_BYTES = 80_000;

/** Each as JSON that CloudFormation will not act on. A case that no longer fits is left out. */
function casesFor(built: Build, code: string): string[] {
  const { hosts, lateTarget } = built.settings;
  const samples = runtimeSamples({ built, sampleHosts: hosts.allNames.map(sampleHost) });
  const program = withTarget({ ...built.program, code }, lateTarget, hosts.target.host);
  const kept: string[] = [];
  let room = MOST_BYTES;
  for (const json of testCasesOf(samples, program).map(literal)) {
    const { length } = JSON.stringify(json);
    if (length > room) continue;
    room -= length;
    kept.push(json);
  }
  return kept;
}

export class DeployTest extends Construct {
  private cases?: { readonly code: string; readonly list: string[] };

  constructor(
    scope: Construct,
    private readonly tested: TestedFunction,
  ) {
    super(scope, 'DeployTest');
    const { built, liveFunction, liveName, store, code } = tested;
    const { lateTarget, hosts } = built.settings;
    const Store = store?.keyValueStoreArn;
    const handler = new Handler(this, 'Provider', {
      description: 'Tests the function of a redirect before it goes live',
      bundle: 'deploy-test-bundle',
    });

    // The copy is known by its name, since a function that is not published may have no ARN to refer to.
    const copyName = physicalName(this);
    const copy = new cloudfront.Function(this, 'Function', {
      functionName: copyName,
      comment: comment(`Test copy of the redirects of ${scope.node.path}`),
      runtime: cloudfront.FunctionRuntime.JS_2_0,
      code: cloudfront.FunctionCode.fromInline(code),
      keyValueStore: store,
      autoPublish: false,
    });
    if (store) copy.node.addDependency(store);
    handler.policy.addStatements(rollbackReads(Stack.of(this)), ...functionTests(copyName, liveName, Store));

    const test = handler.customResource(this, 'Test', TEST_TYPE, {
      FunctionName: copyName,
      Store,
      Revision: revisionOf(() => new Inspector(this).read([code, Store])),
      Cases: Lazy.uncachedList({ produce: ({ preparing }) => (preparing ? [] : this.currentCases()) }),
      Target: lateTarget ? { Value: lateTarget, StandIn: hosts.target.host } : undefined,
    } satisfies TestProperties);
    test.node.addDependency(copy);
    liveFunction.node.addDependency(test);

    const rollout: RolloutProperties = { FunctionName: liveName, Store };
    handler.customResource(this, 'Rollout', ROLLOUT_TYPE, rollout).node.addDependency(liveFunction);
  }

  private currentCases(): string[] {
    const code = this.tested.currentCode();
    if (this.cases?.code !== code) this.cases = { code, list: casesFor(this.tested.built, code) };
    return this.cases.list;
  }
}
