import manifest from '../../package.json' with { type: 'json' };
import { quote } from '../protocol/text.js';
import { suggest } from '../speaker/input/validation.js';
import { Arguments } from './arguments.js';
import { COMMANDS, HELP, helpFor } from './commands.js';
import { badInput, causeOf, EXIT, Failure } from './failure.js';
import { Output, readerHasGone, warn } from './output.js';

const asksForHelp = (arg: string | undefined): boolean => arg === '--help' || arg === '-h';

async function main([name, ...args]: string[], output: Output): Promise<number> {
  const print = (text: string): number => {
    output.write(text);
    return EXIT.ok;
  };
  if (name === undefined) {
    process.stderr.write(HELP);
    return EXIT.badInput;
  }
  if (name === 'help' || asksForHelp(name)) {
    return args[0] ? main([args[0], '--help'], output) : print(HELP);
  }
  if (name === '--version' || name === '-v') return print(`${manifest.version}\n`);
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) {
    throw badInput(`${quote(name)} is no command: ${suggest(name, Object.keys(COMMANDS))}`);
  }
  if (args.some(asksForHelp)) return print(helpFor(name, command));
  return command.run(new Arguments(name, command, args), output);
}

/** Runs the command that the arguments name, and sets the exit code. */
export async function dispatch(): Promise<void> {
  const output = new Output();
  try {
    process.exitCode = await main(process.argv.slice(2), output);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    warn(error.message);
    process.exitCode = error.exitCode;
  }
  await output.flush();
  // A reader such as `head` leaves when it has seen enough.
  if (output.error && !readerHasGone(output.error)) {
    warn(`cannot write the output: ${causeOf(output.error)}`);
    process.exitCode ||= EXIT.failed;
  }
}
