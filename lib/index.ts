export * from './domain-redirect';
export * from './props';
export * from './provisioning';
export * from './redirect-function';
export * from './simulation';
