import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { quote } from '../protocol/text.js';
import { problemIn } from '../wire/nlri/guarded-format.js';
import type { RoutingHost } from './routing.js';

/** A broken policy fails for each of a million routes. */
const MOST_REPORTS = 100;

type Report = (host: RoutingHost) => void;

/** Passes each different failure on once, until the policy or a session changes. */
export class Reporter {
  readonly #reported = new Set<string>();
  /** Apart, so that no peer can use up the reports of the user's own failures. */
  readonly #blamed = new Set<string>();
  #waiting: Report[] = [];

  report(error: unknown, source: string): void {
    this.#add(`${source} ${problemIn(error)}`, (host) => host.report(error, source));
  }

  cannotSend(peer: string, family: Family, problem: string): void {
    const what = `${family} routes for ${quote(peer)} are left out`;
    this.#add(`${what} ${problem}`, (host) =>
      host.notice
        ? host.notice(peer, `${what}: ${problem}`, 'routeNotSent')
        : host.report(new UsageError(what, problem), 'export'),
    );
  }

  /** A route from `peer` is not used, for the problem that it has. */
  withheld(peer: string, family: Family, problem: string): void {
    const what = `${family} routes from ${quote(peer)} are withheld`;
    const report: Report = (host) =>
      host.notice
        ? host.notice(peer, `${what}: ${problem}`, 'malformedRoute')
        : host.report(new UsageError(what, problem), 'import');
    this.#add(`${what} ${problem}`, report, this.#blamed);
  }

  /** No route is lost, so this is never an error. */
  mended(peer: string, family: Family, problem: string): void {
    const text = `${family} routes from ${quote(peer)} are mended: ${problem}`;
    this.#add(text, (host) => host.notice?.(peer, text, 'malformedRoute'), this.#blamed);
  }

  forget(): void {
    this.#blamed.clear();
    this.#reported.clear();
  }

  /** They have waited, as whoever hears of one may call us. */
  tell(host: RoutingHost): void {
    const waiting = this.#waiting;
    if (waiting.length > 0) this.#waiting = [];
    for (const report of waiting) report(host);
  }

  #add(key: string, report: Report, told = this.#reported): void {
    if (told.has(key) || told.size >= MOST_REPORTS) return;
    told.add(key);
    this.#waiting.push(report);
  }
}
