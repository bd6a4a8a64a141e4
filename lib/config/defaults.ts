/** The ids that the app in bin/ gives its stack and construct. */
export const DEFAULT_STACK_NAME = 'DomainRedirect';
export const CONFIG_CONSTRUCT_ID = 'Redirect';
export const DEFAULT_CONFIG = 'redirect.yaml';
