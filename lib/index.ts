export * from './domain-redirect';
export * from './redirect-function';
export * from './props/domain-redirect-props';
export * from './props/redirect-function-props';
export * from './props/redirect-options';
export * from './props/rule';
export * from './props/simulate-options';
