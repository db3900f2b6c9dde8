import { createSpeaker } from '../speaker/create-speaker.js';
import type { Effect } from '../speaker/effects.js';
import type { Step } from '../speaker/speaker.js';
import { Alarm } from './alarm.js';
import { Callbacks } from './callbacks.js';
import type { CheckedHostConfig } from './config-schema.js';
import { Connections } from './connections.js';
import type { Context } from './context.js';
import { Directory } from './directory.js';
import { Driver, type Executor } from './driver.js';
import { DynamicPeers } from './dynamic.js';
import { Listeners } from './listeners.js';
import type { HostOptions } from './options.js';
import { Scheduler } from './scheduler.js';
import { Selections } from './selection.js';
import { applyToRib } from './tables.js';

/** The parts of one host, and which of them executes each effect. */
export class Assembly implements Executor {
  readonly context: Context;
  readonly connections: Connections;
  readonly dynamic: DynamicPeers;
  readonly listeners: Listeners;
  readonly selections: Selections;
  readonly alarm: Alarm;

  constructor(config: CheckedHostConfig, options: HostOptions) {
    const callbacks = new Callbacks(options);
    const create = options.createSpeaker ?? createSpeaker;
    const speaker = create(config.speaker, { inspect: callbacks.guardedInspect() });
    const directory = new Directory(config.listen.length > 0);
    for (const [index, peer] of config.peers.entries()) {
      directory.check(peer, `peers[${index}]`);
      directory.set(peer);
    }
    const driver = new Driver(speaker, this);
    const scheduler = new Scheduler();
    const context = { config, callbacks, directory, speaker, driver, scheduler };
    this.context = context;
    this.connections = new Connections(context, (peer) => this.dynamic.review(peer));
    this.dynamic = new DynamicPeers(context, (peer) => this.connections.of(peer).length > 0);
    this.listeners = new Listeners(context, this.connections, this.dynamic);
    this.selections = new Selections(context);
    this.alarm = new Alarm(scheduler, (now) => driver.tell({ type: 'timer.expired' }, now));
  }

  execute(step: Step): void {
    const { callbacks } = this.context;
    const { onStep, onEffect } = callbacks.options;
    if (onStep) callbacks.call('onStep', onStep, step);
    for (const effect of step.effects) {
      this.#execute(effect);
      this.dynamic.observe(effect);
      if (onEffect) callbacks.call('onEffect', onEffect, effect);
    }
  }

  #execute(effect: Effect): void {
    switch (effect.type) {
      case 'send':
        this.connections.send(effect.connection, effect.message);
        break;
      case 'tcp.connect':
        this.connections.dial(effect.peer, effect.connection);
        break;
      case 'tcp.close':
        this.connections.close(effect.connection, effect.abort ?? false);
        break;
      case 'timer.set':
        this.alarm.set(effect.at);
        break;
      case 'routes.update':
      case 'routes.markStale':
      case 'routes.markLongLived':
      case 'routes.purgeStale':
      case 'routes.expire':
      case 'routes.purge':
        applyToRib(this.context, effect);
        break;
      case 'routes.advertise':
        this.connections.get(effect.connection)?.advertise(effect);
        break;
      case 'forwarding.markStale':
        this.selections.deferred.add(effect.family);
        break;
      case 'selection.start':
        void this.selections.start(effect.family, effect.reason);
        break;
    }
  }

  settle(): void {
    this.connections.flush();
  }
}
