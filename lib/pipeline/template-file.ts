import * as fs from 'node:fs';

export interface TemplateFigures {
  readonly bytes: number;
  readonly unindentedBytes: number;
  readonly outputs: number;
}

/** Nothing if there is no such file. */
export function measureTemplate(file: string): TemplateFigures | undefined {
  if (!fs.existsSync(file)) return undefined;
  const content = fs.readFileSync(file);
  const template = JSON.parse(content.toString());
  return {
    bytes: content.length,
    unindentedBytes: Buffer.byteLength(JSON.stringify(template)),
    outputs: Object.keys(template.Outputs ?? {}).length,
  };
}
