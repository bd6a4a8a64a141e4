import { Stage } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type { Construct } from 'constructs';
import type { Build } from '../build';
import type { Findings } from '../rules/findings';
import { type Provisioning, sidecarFile, writeSidecar } from '../build/sidecar';
import type { SimulatedResponse, SimulateOptions } from '../props/simulate-options';
import type { Edge } from '../simulator/edge';
import { comment, identity, physicalName } from './physical-names';
import { addWarnings } from './warnings';

/** The function and store of either construct. Their ids under `scope` are contract. */
export class EdgeFunction {
  readonly function: cloudfront.Function;
  readonly store?: cloudfront.KeyValueStore;
  private readonly edges = new Map<string | undefined, Edge>();

  /** Throws if `findings` holds an error. */
  constructor(
    scope: Construct,
    private readonly built: Build,
    findings: Findings,
    provisioning?: () => Provisioning,
  ) {
    findings.throwIfErrors(scope.node.path);
    const stage = Stage.of(scope);
    if (stage)
      writeSidecar(sidecarFile(stage.outdir, identity(scope)), {
        constructPath: scope.node.path,
        options: built.options,
        provisioning: provisioning?.(),
      });
    addWarnings(scope, findings);

    const { code, importFile } = built.program;
    if (importFile) {
      // A store is only filled when it is created. A new name replaces it, and the function switches over in one step.
      this.store = new cloudfront.KeyValueStore(scope, 'Store', {
        keyValueStoreName: physicalName(scope, importFile),
        comment: comment(`Redirect rules of ${scope.node.path}`),
        source: cloudfront.ImportSource.fromInline(importFile),
      });
    }
    this.function = new cloudfront.Function(scope, 'Function', {
      functionName: physicalName(scope),
      comment: comment(`Redirects of ${scope.node.path}`),
      runtime: cloudfront.FunctionRuntime.JS_2_0,
      code: cloudfront.FunctionCode.fromInline(code),
      keyValueStore: this.store,
    });
    // A store has its ARN before it is ready, and a function that is given one too soon fails to deploy.
    if (this.store) this.function.node.addDependency(this.store);
  }

  simulate(url: string, { method, headers: sent, target }: SimulateOptions): SimulatedResponse {
    const { toWire } = require('../simulator/event') as typeof import('../simulator/event');
    const { status, headers, body, passed, reads } = this.edgeFor(target).request(toWire(url, method, sent));
    const { domainName: origin, customOriginConfig: connection } = passed?.origin ?? {};
    return {
      status,
      location: headers.location,
      headers,
      body,
      passed: passed && {
        origin,
        protocol: connection?.protocol,
        port: connection?.port,
        uri: passed.uri,
        query: passed.query,
      },
      storeReads: reads,
    };
  }

  /** One simulator for each value that a late target is given. */
  private edgeFor(target: string | undefined): Edge {
    const { Edge, withTarget } = require('../simulator/edge') as typeof import('../simulator/edge');
    if (!this.edges.has(target)) {
      const program = withTarget(this.built.program, this.built.settings.lateTarget, target);
      this.edges.set(target, new Edge(program));
    }
    return this.edges.get(target)!;
  }
}
