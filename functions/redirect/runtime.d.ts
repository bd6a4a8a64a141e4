// USES and CONFIG do not exist at run time: the linker resolves them at synth. It removes a branch only where
// `USES.x` or `!USES.x` is the whole test or the left end of an && chain.
declare const USES: Record<import('./format').Feature, boolean>;
declare const CONFIG: import('./format').Config;

declare module 'cloudfront' {
  const cloudfront: {
    kvs(): { get(key: string): Promise<string> };
    updateRequestOrigin(origin: object): void;
  };
  export default cloudfront;
}
