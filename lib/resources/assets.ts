// Some stacks take no assets, and the CDK then throws with no word of what the asset was for.
import { FileAssetPackaging, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { type Problem, quote, RedirectError } from '../rules/findings';

/** A synthesizer says that it takes no assets only by throwing. It may keep this one, so ask only after a failure. */
function takesAssets({ synthesizer }: Stack): boolean {
  try {
    synthesizer.addFileAsset({ sourceHash: 'trial', fileName: __filename, packaging: FileAssetPackaging.FILE });
    return true;
  } catch {
    return false;
  }
}

/** Adds the assets of one construct. */
export class Assets {
  /** `reasons` gives every reason for any of them, so that the first refusal can list them all. */
  constructor(
    private readonly scope: Construct,
    private readonly reasons: () => Problem[],
  ) {}

  /** Runs `make`, which makes something that has an asset. */
  add<T>(make: () => T): T {
    return this.addOr(make, (error) => {
      const refusal = {
        place: Stack.of(this.scope).node.path,
        message:
          'The redirect needs an asset (a file that the CDK uploads), but this stack does not support it. ' +
          `Its synthesizer says: ${quote(error.message)}.`,
        fix:
          'Make every change that is listed below. Or add support for assets: use the default synthesizer, ' +
          'or set assetBucket on a ProductStack.',
      };
      throw new RedirectError([refusal, ...this.reasons()], this.scope.node.path);
    });
  }

  /** The same, except that `otherwise` runs if the stack takes no assets. It is given the synthesizer's error. */
  addOr<T>(make: () => T, otherwise: (error: Error) => T): T {
    try {
      return make();
    } catch (error) {
      if (takesAssets(Stack.of(this.scope))) throw error;
      return otherwise(error as Error);
    }
  }
}
