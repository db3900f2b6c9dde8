import { expect, test } from 'vitest';
import { Arguments } from '../../src/cli/arguments.js';
import { COMMANDS } from '../../src/cli/commands.js';
import { read } from '../docs/pages.js';

const TRACE = 'test/inspect/fixtures/trace-v1.jsonl';

test.each([
  ['run', 'run needs its CONFIG'],
  ['run a b', '"b" is one argument too many'],
  ['demo now', '"now" is one argument too many'],
  ['run a --jsno', 'run has no option --jsno: did you mean --json?'],
  ['run a --record', '--record needs its FILE'],
  ['run a --record --json', '--record needs its FILE'],
  ['run a --restart=no', '--restart takes no value'],
  ['announce', 'announce needs its PREFIX'],
  ['status a b', '"b" is one argument too many'],
  ['routes --stale --announced', '--announced does not go with --stale'],
  ['announce a --prepend 1.0', 'may be AS 1 or'],
  [`status --control ${'a'.repeat(104)}`, 'must have 1 to 103 octets'],
  ['replay a --from 1,5', '--from must be a number such as 10, not "1,5"'],
  ['replay a --to 1 --to 2', '--to is given twice'],
  ['replay a --from 9 --to 2', '--from 9 is after --to 2'],
  ['replay a --pace 2', '--pace works only with --inspect'],
  ['replay a --mermaid --json', '--mermaid does not go with --json'],
  ['replay a --html --inspect', '--html does not go with --inspect'],
  ['replay package.json --html', 'package.json:1: is not the header of a graceful-bgp trace'],
  ['replay none', 'cannot read none: no such file or directory'],
  ['replay package.json', 'package.json:1: is not the header of a graceful-bgp trace'],
  ['replay .', 'cannot read .: illegal operation on a directory'],
  [`replay ${TRACE} --inspect --inspect-port 99999`, '--inspect-port: must be a whole number'],
  [`replay ${TRACE} --inspect --inspect-ui ui.html`, '--inspect-ui: must be an http or https URL'],
  [
    `replay ${TRACE} --peer egde --mermaid`,
    '--peer "egde" is not in the trace: did you mean edge?',
  ],
])('%s is refused', async (line, message) => {
  const [name, ...args] = line.split(' ');
  const command = COMMANDS[name];
  const output = { write() {}, flush() {} };
  const run = async () => command.run(new Arguments(name, command, args), output);
  await expect(run()).rejects.toMatchObject({
    exitCode: 2,
    message: expect.stringContaining(message),
  });
});

test('the manual has every option', () => {
  const page = read('docs/command-line.md') + read('docs/service.md');
  const options = Object.values(COMMANDS).flatMap((command) => Object.keys(command.options));
  expect(options.filter((name) => !new RegExp(`\`--${name}[\` ]`).test(page))).toEqual([]);
});
