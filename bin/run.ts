import { RedirectError } from '../lib/rules/findings';

/** Runs a program, and ends with the message alone if the user's input is wrong. */
export function run(main: () => void): void {
  try {
    main();
  } catch (error) {
    if (!(error instanceof RedirectError)) throw error;
    console.error(error.message);
    process.exitCode = 1;
  }
}
