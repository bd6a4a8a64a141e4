// The CDK app that cdk.json runs. `-c config=FILE` chooses another config file.
import { App } from 'aws-cdk-lib';
import { loadConfig } from '../lib/config/load';
import { DEFAULT_CONFIG } from '../lib/config/defaults';
import { run } from './run';
import { redirectFromConfig } from './stack';

run(() => {
  const app = new App({ autoSynth: false });
  const file = loadConfig(app.node.tryGetContext('config') ?? DEFAULT_CONFIG);
  redirectFromConfig(app, file, process.env.CDK_DEFAULT_ACCOUNT);
  app.synth();
});
