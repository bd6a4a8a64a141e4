#!/usr/bin/env node
import { main } from '../lib/cli/main';

// A reader such as `head` may leave early. The exit status is set by then.
process.stdout.on('error', () => process.exit());
void main(process.argv).then((code) => (process.exitCode = code));
