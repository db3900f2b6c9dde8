import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createInspector, type StatelyInspectionEvent } from '@statelyai/inspect';
import * as v from 'valibot';
import { type WebSocket, WebSocketServer } from 'ws';
import { integer, mustBe } from '../../speaker/input/validation.js';
import type { SpeakerOptions } from '../../speaker/speaker.js';
import { checkArguments } from '../arguments.js';
import { History } from './history.js';
import { pageFor, policyFor } from './page.js';

/** The argument of `startRelay`. */
export interface RelayOptions {
  /** On 127.0.0.1. Default 0: the system picks one. */
  readonly port?: number;
  /** The inspector's UI, which gets to see session data. Default `https://stately.ai/inspect`. */
  readonly ui?: string;
}

/** Carries what the machines of a Node process do to the inspector in a browser. */
export interface Relay {
  /** The page to open. A WebSocket to this address, with `ws:` for `http:`, gets the events. */
  readonly url: string;
  /** For the `inspect` option of speakers, hosts, simulated routers and `replay`. */
  readonly inspect: NonNullable<SpeakerOptions['inspect']>;
  /** Resolves when the first viewer has connected. */
  readonly viewed: Promise<void>;
  /** Sends what is pending, and stops listening. */
  close(): Promise<void>;
}

export const HOSTED_UI = 'https://stately.ai/inspect';
const LOOPBACK = '127.0.0.1';
/** A viewer that falls this far behind is dropped, and may come again. */
const MAX_BACKLOG = 64 * 2 ** 20;
/** Viewers have nothing to say. */
const MAX_VIEWER_MESSAGE = 1024;
const CLOSING_TIME_MS = 1000;
/** The default of 10 would cut the parameters of actions off the nested states. */
const DEPTH = 20;

const OPTIONS = {
  port: v.optional(integer(0, 0xffff)),
  ui: v.optional(
    v.custom(
      (url) => typeof url === 'string' && /^https?:\/\//i.test(url) && URL.canParse(url),
      mustBe('an http or https URL'),
    ),
  ),
};

/**
 * Any site may ask a browser to connect to loopback, and then shows in Origin. One that has pointed
 * its own name at loopback shows in Host. A program that is no browser sends no Origin.
 */
const isLocal = ({ headers: { host = '', origin } }: IncomingMessage): boolean =>
  /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) &&
  (origin === undefined || origin === `http://${host}`);

function send(viewer: WebSocket, event: StatelyInspectionEvent): void {
  if (viewer.readyState !== viewer.OPEN) return;
  if (viewer.bufferedAmount > MAX_BACKLOG) viewer.terminate();
  else viewer.send(JSON.stringify(event));
}

/** Serves the inspector on loopback, to local programs and its own page alone. Node only. */
export async function startRelay(options: RelayOptions = {}): Promise<Relay> {
  checkArguments(options, OPTIONS);
  const ui = new URL(options.ui ?? HOSTED_UI);
  const history = new History();
  const viewers = new WebSocketServer({ noServer: true, maxPayload: MAX_VIEWER_MESSAGE });
  const viewed = once(viewers, 'connection').then(() => {});

  const server = createServer((request, response) => {
    if (!isLocal(request)) return void response.writeHead(403).end();
    if (request.url !== '/') return void response.writeHead(404).end();
    response.setHeader('content-type', 'text/html; charset=utf-8');
    response.setHeader('content-security-policy', policyFor(ui, request.headers.host ?? ''));
    response.end(pageFor(ui));
  });
  server.on('upgrade', (request, socket, head) => {
    socket.on('error', () => socket.destroy());
    if (!isLocal(request)) {
      socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => socket.destroy());
      return;
    }
    viewers.handleUpgrade(request, socket, head, (viewer) => {
      viewer.on('error', () => viewer.terminate());
      for (const event of history) send(viewer, event);
      viewers.emit('connection', viewer);
    });
  });
  await once(server.listen(options.port ?? 0, LOOPBACK), 'listening');

  const publish = (event: StatelyInspectionEvent): void => {
    history.add(event);
    for (const viewer of viewers.clients) send(viewer, event);
  };
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`,
    inspect: createInspector({ send: publish }, { serializationDepthLimit: DEPTH }).inspect,
    viewed,
    async close() {
      // The inspector hands over each event from a timer of its own.
      await sleep(1);
      for (const viewer of viewers.clients) viewer.close();
      const impatience = setTimeout(() => {
        for (const viewer of viewers.clients) viewer.terminate();
      }, CLOSING_TIME_MS);
      await new Promise((resolve) => server.close(resolve).closeAllConnections());
      clearTimeout(impatience);
    },
  };
}
