// It imports nothing, so that the signals are held before the rest has loaded.

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGUSR2'] as const;
export type StopSignal = (typeof STOP_SIGNALS)[number];

export interface Signals {
  /** The first signal to stop. The second ends the process at once. */
  readonly stop: Promise<StopSignal>;
  /** Sets what SIGHUP does. One that came earlier is delivered then. */
  onHangUp(action: () => void): void;
}

let held: Signals | undefined;

function endBy(signal: StopSignal): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  // The kernel does not let PID 1 die of it.
  if (process.pid === 1) process.exit(1);
}

function hold(): Signals {
  let isPending = false;
  let isStopping = false;
  let hangUp = (): void => {
    isPending = true;
  };
  // By default it would open Node's debugger on a port.
  process.on('SIGUSR1', () => {});
  process.on('SIGHUP', () => hangUp());
  return {
    stop: new Promise((resolve) => {
      for (const signal of STOP_SIGNALS) {
        process.on(signal, () => {
          if (isStopping) endBy(signal);
          isStopping = true;
          resolve(signal);
        });
      }
    }),
    onHangUp(action) {
      hangUp = action;
      if (isPending) action();
    },
  };
}

/** From the first call on, no signal is lost. */
export function holdSignals(): Signals {
  held ??= hold();
  return held;
}
