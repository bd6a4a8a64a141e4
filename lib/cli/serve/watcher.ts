import * as fs from 'node:fs';

/** Polls, since editors replace a file rather than write to it, and a rule file may not exist yet. */
export class Watcher {
  private readonly versions = new Map<string, string>();

  readonly add = (file: string): void => void this.versions.set(file, this.versionOf(file));

  changed(): boolean {
    const changed = [...this.versions].some(([file, version]) => this.versionOf(file) !== version);
    if (changed) for (const file of this.versions.keys()) this.add(file);
    return changed;
  }

  private versionOf(file: string): string {
    try {
      const { mtimeMs, size, ino } = fs.statSync(file);
      return `${mtimeMs} ${size} ${ino}`;
    } catch {
      return 'missing';
    }
  }
}
