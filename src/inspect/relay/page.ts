// The page that the relay serves. It frames the inspector's UI and passes events on to it.
import { createHash } from 'node:crypto';

const STYLE = `
body { margin: 0; height: 100vh; display: flex; flex-direction: column; font: 14px system-ui; }
details { padding: 8px 12px; max-height: 50vh; overflow: auto; }
td { padding: 2px 24px 2px 0; font-family: monospace; }
iframe { flex: 1; border: 0; border-top: 1px solid #ccc; }
`;

// Names and events hold text from outside, so the page only ever sets textContent.
const SCRIPT = `
const frame = document.querySelector('iframe');
const [summary, table] = document.querySelectorAll('summary, table');
const ui = new URL(frame.src).origin;
const rows = new Map();
const stateOf = (value) =>
  typeof value === 'string' ? value : Object.entries(value)[0].map(stateOf).join('.');
let socket;

function show({ type, sessionId, name, snapshot, event }) {
  if (type === '@xstate.actor') {
    rows.set(sessionId, table.insertRow());
    for (const text of [name, '', '']) rows.get(sessionId).insertCell().textContent = text;
  }
  const row = rows.get(sessionId);
  if (!row || !snapshot) return;
  if (snapshot.status === 'stopped') return rows.delete(sessionId) && row.remove();
  row.cells[1].textContent = stateOf(snapshot.value);
  row.cells[2].textContent = event?.type ?? '';
}

function listen(forward) {
  if (socket) socket.onmessage = socket.onclose = null;
  socket?.close();
  rows.clear();
  table.replaceChildren();
  summary.textContent = (forward ? 'Sending session data to ' : 'Waiting for the UI at ') + ui;
  socket = new WebSocket('ws://' + location.host);
  socket.onclose = () => { summary.textContent = 'The relay has closed'; };
  socket.onmessage = ({ data }) => {
    const event = JSON.parse(data);
    show(event);
    if (forward) frame.contentWindow.postMessage(event, ui);
  };
}

addEventListener('message', ({ source, origin, data }) => {
  if (source !== frame.contentWindow || origin !== ui) return;
  if (data?.type !== '@statelyai.connected') return;
  summary.parentElement.open = false;
  listen(true);
});
listen(false);
`;

const allowed = (inline: string): string =>
  `'sha256-${createHash('sha256').update(inline).digest('base64')}'`;

export const pageFor = (ui: URL): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>graceful-bgp inspector</title>
<style>${STYLE}</style>
<details open><summary></summary><table></table></details>
<iframe title="Inspector" src="${ui.href.replace(/[&"]/g, (mark) => `&#${mark.charCodeAt(0)};`)}"></iframe>
<script>${SCRIPT}</script>
</html>
`;

export const policyFor = (ui: URL, host: string): string =>
  [
    "default-src 'none'",
    `script-src ${allowed(SCRIPT)}`,
    `style-src ${allowed(STYLE)}`,
    `connect-src ws://${host}`,
    `frame-src ${ui.origin}`,
    "frame-ancestors 'none'",
  ].join('; ');
