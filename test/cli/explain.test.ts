import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { jsonLines, program } from './program.js';

const cli = program();
const capture = (name) =>
  fileURLToPath(new URL(`../inspect/capture/files/${name}`, import.meta.url));

test('explain prints a summary and then a timeline, from a pipe', async () => {
  const { child, ended } = cli.start(['explain', '-']);
  child.stdin.end(readFileSync(capture('cease-without-n.pcap.gz')));
  const { code, stdout } = await ended;
  expect(stdout).toMatch(
    /^At 3.196 s: .*planned work[\s\S]*3.196 +#17 +required +192.0.2.2 must delete 3 /,
  );
  expect(code).toBe(0);
});

test('a departure is exit code 3', async () => {
  const { code, stdout } = await cli.run('explain', '--json', capture('helper-ignores-f0.pcap'));
  expect(jsonLines(stdout).filter(({ type }) => type === 'departure')).toMatchObject([
    { frame: 54, basis: 'seen' },
  ]);
  expect(code).toBe(3);
});

test('a file that is no capture is exit code 2, and no page', async () => {
  expect(await cli.run('explain', '--html', cli.file('notes.txt', 'Router 1 restarted.'))).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('notes.txt: the file is text, not a capture'),
  });
});
