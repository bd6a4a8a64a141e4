// USES and CONFIG do not exist at run time: the linker resolves them at synth. It removes a branch where one of their
// members, or its negation, is the whole test or the left end of an && chain.
declare const USES: Record<import('./format').Feature, boolean>;
declare const CONFIG: import('./format').Config;

// The linker writes these three, each as one `switch`. Unlike an object, that costs nothing to set up on each request.
declare function inlineNode(key: string): import('./format').Node | undefined;
declare function inlineRegex(number: number): RegExp;
declare function namedRoute(host: string): string | undefined;

/** Gives the handler of the user's `passThroughCode`. */
declare function ownCode(): (event: import('./types').Event) => import('./types').Request;

/** `require`, under a name that the bundler leaves alone. */
declare function requireBuiltIn(name: 'querystring'): { unescape(text: string): string };

declare module 'cloudfront' {
  const cloudfront: {
    kvs(): { get(key: string): Promise<string> };
    updateRequestOrigin(origin: object): void;
  };
  export default cloudfront;
}
