export * from './domain-redirect';
export * from './props';
export * from './simulation';
