import { createSpeaker } from '../speaker/create-speaker.js';
import type { Effect } from '../speaker/effects.js';
import type { Step } from '../speaker/speaker.js';
import { admit } from './admission.js';
import { Alarm } from './alarm.js';
import { Callbacks, messageOf } from './callbacks.js';
import type { CheckedHostConfig } from './config-schema.js';
import { Connections } from './connections.js';
import type { Context } from './context.js';
import { Directory } from './directory.js';
import { Driver, type Executor } from './driver.js';
import { DynamicPeers } from './dynamic.js';
import { Listeners } from './listeners.js';
import type { HostOptions } from './options.js';
import { HostedRouting, routingFor } from './routing.js';
import { Scheduler } from './scheduler.js';
import type { Callers } from './security/listen-rules.js';
import { Selections } from './selection.js';
import { Silence } from './silence.js';
import { applyToRib } from './tables.js';

/** The parts of one host, and which of them executes each effect. */
export class Assembly implements Executor {
  readonly context: Context;
  readonly connections: Connections;
  readonly routing: HostedRouting | undefined;
  readonly dynamic: DynamicPeers;
  readonly listeners: Listeners;
  readonly alarm: Alarm;
  selections: Selections;
  /** Whether inbound connections are let in. */
  open = false;

  constructor(config: CheckedHostConfig, options: HostOptions) {
    const { platform, createSpeaker: create = createSpeaker } = options;
    const callbacks = new Callbacks(options);
    const speaker = create(config.speaker, { inspect: callbacks.guardedInspect() });
    const directory = Directory.of(config.peers, config.listen.length > 0);
    const driver = new Driver(speaker, this, platform);
    const scheduler = new Scheduler(platform);
    const silence = new Silence(platform, (peer) => context.directory.get(peer));
    const context: Context = {
      config,
      directory,
      platform,
      callbacks,
      speaker,
      driver,
      scheduler,
      unread: new Set(),
      silence,
    };
    this.context = context;
    this.connections = new Connections(context, (peer) => this.dynamic.review(peer));
    this.dynamic = new DynamicPeers(context, (peer) => this.connections.of(peer).length > 0);
    this.listeners = new Listeners(platform, {
      accept: (stream) => admit(context, this.connections, this.dynamic, stream, () => this.open),
      failed: (error) => callbacks.notice('socketError', undefined, messageOf(error)),
    });
    this.selections = new Selections(context);
    this.alarm = new Alarm(platform, scheduler, (now) => {
      const { unread } = context;
      driver.tell({ type: 'timer.expired', ...(unread.size > 0 && { unread: [...unread] }) }, now);
    });
    const { routing } = callbacks.options;
    this.routing = routing && new HostedRouting(routing, context, this.connections);
    context.routing = this.routing?.attachment;
  }

  /** As they are now. A dynamic peer is covered by its range. */
  get callers(): Callers {
    const { directory, config } = this.context;
    const peers = directory.peers.filter(({ id }) => !this.dynamic.has(id));
    return { peers, dynamicPeers: config.dynamicPeers };
  }

  execute(step: Step): void {
    const { callbacks } = this.context;
    const { onStep, onEffect } = callbacks.options;
    callbacks.witness?.beforeStep(step);
    if (step.event.type === 'speaker.start') this.routing?.start();
    if (onStep) callbacks.call('onStep', onStep, step);
    for (const effect of step.effects) {
      this.#execute(effect);
      this.dynamic.observe(effect);
      if (onEffect) callbacks.call('onEffect', onEffect, effect);
    }
    if (this.alarm.isDue(step.now)) this.#holdPaused(step);
    callbacks.witness?.afterStep(step);
  }

  /**
   * The speaker may pause after some UPDATEs, and then sets its timer for now, to read on. More input
   * would only pile up there.
   */
  #holdPaused({ effects }: Step): void {
    for (const effect of effects) {
      const connection = effect.type === 'routes.update' && this.connections.get(effect.connection);
      if (connection) this.alarm.atNextRing(connection.holdInput());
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
        if (routingFor(this.context, effect.family)) this.context.routing?.apply(effect);
        else this.connections.get(effect.connection)?.advertise(effect);
        break;
      case 'forwarding.markStale':
        this.selections.deferred.add(effect.family);
        this.context.routing?.apply(effect);
        break;
      case 'session.changed':
        this.context.silence.observe(effect);
        this.context.routing?.apply(effect);
        break;
      case 'selection.start':
        this.selections.start(effect.family, effect.reason);
        break;
      default:
        this.context.routing?.apply(effect);
    }
  }

  settle(): void {
    this.connections.flush();
  }
}
