import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  sessionMachine,
} from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { advertisingMachine } from '../../machines/advertising/machine.js';
import { ADVERTISING_MODELS, exploreAdvertising } from './advertising-model.js';
import { branchesOf } from './branches.js';
import { once } from './explore.js';
import { exploreReceivingSpeaker, RECEIVING_MODELS } from './receiving-speaker-model.js';
import { exploreRestartingSpeaker } from './restarting-speaker-model.js';
import { exploreSession, SESSION_MODELS } from './session-model.js';

const MACHINES = [
  ['session', sessionMachine, Object.keys(SESSION_MODELS), once(exploreSession)],
  ['advertising', advertisingMachine, Object.keys(ADVERTISING_MODELS), once(exploreAdvertising)],
  [
    'receiving speaker',
    receivingSpeakerMachine,
    Object.keys(RECEIVING_MODELS),
    once(exploreReceivingSpeaker),
  ],
  ['restarting speaker', restartingSpeakerMachine, ['two peers'], once(exploreRestartingSpeaker)],
];

for (const [name, machine, models, explore] of MACHINES) {
  for (const model of models) {
    test(`${name} invariants hold on every path: ${model}`, () => {
      expect(explore(model).states).toBeGreaterThan(1);
    });
  }

  test(`generated paths take every transition and guard branch of the ${name} machine`, async ({
    annotate,
  }) => {
    const results = models.map(explore);
    const taken = new Set(results.flatMap((result) => [...result.taken]));
    const branches = branchesOf(machine);
    const sum = (field) => results.reduce((total, result) => total + result[field], 0);
    await annotate(`${branches.length} branches, ${sum('states')} states, ${sum('steps')} steps`);
    expect(branches.filter((branch) => !taken.has(branch))).toEqual([]);
    expect(taken.size).toBe(branches.length);
  });
}
