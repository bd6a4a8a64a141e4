import * as fs from 'node:fs';

/** Polls, since editors replace a file rather than write to it, and a rule file may not exist yet. */
export class Watcher {
  private readonly stamps = new Map<string, string>();

  readonly add = (file: string): void => void this.stamps.set(file, this.stampOf(file));

  changed(): boolean {
    const changed = [...this.stamps].some(([file, stamp]) => this.stampOf(file) !== stamp);
    if (changed) for (const file of this.stamps.keys()) this.add(file);
    return changed;
  }

  private stampOf(file: string): string {
    try {
      const { mtimeMs, size, ino } = fs.statSync(file);
      return `${mtimeMs} ${size} ${ino}`;
    } catch {
      return 'missing';
    }
  }
}
