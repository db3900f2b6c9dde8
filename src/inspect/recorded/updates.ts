// Puts the UPDATEs of recorded effects back, where the trace bears them out.

import type { Notice } from '../../account/fact.js';
import { parseFamily } from '../../protocol/family.js';
import type { UpdateMessage } from '../../protocol/messages.js';
import { incomingEncoding, type Negotiated } from '../../protocol/negotiation.js';
import type { Effect } from '../../speaker/effects.js';
import { checkUpdate, sessionlessRules } from '../../wire/check-update.js';
import { endOfRib } from '../../wire/end-of-rib.js';
import type { Update } from '../../wire/update.js';
import { keyOf } from '../trace/format.js';
import { type Digest, finder } from './digest.js';
import type { RecordedEffect } from './effects.js';

function notRead(
  direction: 'sent' | 'received',
  { connection, peer }: { readonly connection: string; readonly peer?: string },
  { length, actions }: Digest,
  bytes?: Uint8Array,
): Notice {
  const act = direction === 'sent' ? 'sends' : `receives from ${peer}`;
  const errors = actions.length > 0 ? ` [${actions.join(', ')}]` : '';
  const why = bytes
    ? 'this release cannot read it as it was read then'
    : 'the trace lacks its bytes';
  const text = `${act} an UPDATE of ${length} octets${errors} on ${connection}. Its routes are left out, as ${why}`;
  const kind = 'updateNotRead';
  return { type: 'notice', kind, peer, connection, direction, length, actions, bytes, text };
}

/** Undefined unless today's codec does about its errors just what the recorded speaker did. */
function readAsRecorded(
  frame: Uint8Array,
  { actions }: Digest,
  negotiated: Negotiated,
): Update | undefined {
  const { families, internal, remoteAs, role } = negotiated;
  const common = sessionlessRules(incomingEncoding(negotiated));
  // The one option of the peer's that adds an error and keeps the session.
  for (const enforceFirstAs of [false, true]) {
    const rules = { ...common, families, internal, remoteAs, role, enforceFirstAs };
    const update = checkUpdate(frame, rules);
    if (update.type === 'fault' || update.endOfRib) continue;
    if (String(update.errors.map(({ action }) => action)) === String(actions)) return update;
  }
  return undefined;
}

export function receivedUpdates(
  effect: Extract<RecordedEffect, { type: 'routes.update' }>,
  unread: Uint8Array[],
  negotiated: Negotiated | undefined,
): (Effect | Notice)[] {
  const told: (Effect | Notice)[] = [];
  let updates: Update[] = [];
  for (const digest of effect.updates) {
    const at = unread.findIndex((it) => it.length === digest.length && keyOf(it) === digest.key);
    // The speaker reads in order, so it will name none of those before.
    const frame = unread.splice(0, at + 1).at(-1);
    const update = frame && negotiated && readAsRecorded(frame, digest, negotiated);
    if (!update) {
      told.push(notRead('received', effect, digest, frame));
      updates = [];
    } else if (updates.push(update) === 1) {
      told.push({ ...effect, updates });
    }
  }
  return told;
}

/** The speaker builds these itself, so they are in no event. */
function endOfRibFor(digest: Digest, { families, encoding }: Negotiated): Update | undefined {
  const markers = families
    .filter((family) => parseFamily(family))
    .map((family) => endOfRib(family, encoding));
  return finder(markers, ({ bytes }) => bytes)(digest);
}

export function sentUpdate(
  connection: string,
  digest: Digest,
  hostsUpdate: UpdateMessage | undefined,
  negotiated: Negotiated | undefined,
): Effect | Notice {
  const message = hostsUpdate ?? (negotiated && endOfRibFor(digest, negotiated));
  return message ? { type: 'send', connection, message } : notRead('sent', { connection }, digest);
}
