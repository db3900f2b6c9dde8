// What the viewer is given, from a file or from a relay.
import { once } from 'node:events';
import { gunzipSync } from 'node:zlib';
import { startRelay, viewerPage } from 'graceful-bgp/inspect';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

export const textIn = (html) =>
  gunzipSync(Buffer.from(/"journal":"(.*?)"/.exec(html)[1], 'base64')).toString();
export const framesOf = async (trace, options = {}) =>
  JSON.parse(textIn(await viewerPage(trace, options))).frames;
export const changesIn = (frames) =>
  frames.flatMap(({ changes = [] }) => changes.map(({ kind, count }) => `${count} ${kind}`));
export const lastCounts = (frames) => frames.findLast(({ counts }) => counts).counts;

/** What a page that opens now is given, and all that follows until the relay closes. */
export async function liveFrames(relay) {
  let frames = [];
  const socket = new WebSocket(`${relay.url.replace('http', 'ws')}journal`);
  socket.on('message', (data) => {
    const delivery = JSON.parse(data);
    frames = [...(delivery.reset ? [] : frames), ...delivery.frames];
  });
  await once(socket, 'open');
  await Promise.all([relay.close(), once(socket, 'close')]);
  return frames;
}

export async function relayFor() {
  const relay = await startRelay();
  onTestFinished(() => relay.close());
  return relay;
}
