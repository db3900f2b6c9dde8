// The machines that the viewer shows. The build and the journal number their transitions alike.
import type { AnyStateMachine, AnyStateNode, AnyTransitionDefinition } from 'xstate';
import { advertisingMachine } from '../../../machines/advertising/machine.js';
import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  sessionMachine,
} from '../../../machines/index.js';
import type { MachineKind } from './chart.js';

export const MACHINES: Readonly<Record<MachineKind, AnyStateMachine>> = {
  session: sessionMachine,
  receiving: receivingSpeakerMachine,
  advertising: advertisingMachine,
  restarting: restartingSpeakerMachine,
};

export const childrenOf = (node: AnyStateNode): AnyStateNode[] => Object.values(node.states);

export const transitionsUnder = (node: AnyStateNode): AnyTransitionDefinition[] => [
  ...[...node.transitions.values()].flat(),
  ...(node.always ?? []),
  ...childrenOf(node).flatMap(transitionsUnder),
];
