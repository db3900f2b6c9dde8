import * as exported from 'graceful-bgp/machines';
import { advertisingMachine } from '../../machines/advertising/machine.js';

/** Every machine that a speaker runs. */
export const MACHINES = { ...exported, advertisingMachine };
