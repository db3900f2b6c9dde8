import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const idOf = (type, content) =>
  createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex');

/** What `git rev-parse COMMIT:PATH` gives for this file or folder, with no git and no history. */
export function gitId(path) {
  if (statSync(path).isFile()) return idOf('blob', readFileSync(path));
  const sortKey = (entry) => (entry.isFile() ? entry.name : `${entry.name}/`);
  const entries = readdirSync(path, { withFileTypes: true })
    .sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))
    .flatMap((entry) => [
      Buffer.from(`${entry.isFile() ? '100644' : '40000'} ${entry.name}\0`),
      Buffer.from(gitId(join(path, entry.name)), 'hex'),
    ]);
  return idOf('tree', Buffer.concat(entries));
}
