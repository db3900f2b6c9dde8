import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { ENV } from './env.js';

/** Debian 12 packages: a file that shows each is installed, and the services that it enables. */
const PACKAGES: Record<string, { file: string; services?: string[] }> = {
  bird2: { file: '/usr/sbin/bird', services: ['bird'] },
  frr: { file: '/usr/lib/frr/bgpd', services: ['frr'] },
  gobgpd: { file: '/usr/bin/gobgpd', services: ['gobgpd'] },
  openbgpd: { file: '/usr/sbin/bgpctl', services: ['openbgpd', 'bgplgd'] },
  exabgp: { file: '/usr/sbin/exabgp', services: ['exabgp'] },
  tshark: { file: '/usr/bin/tshark' },
  tcpdump: { file: '/usr/bin/tcpdump' },
  iproute2: { file: '/bin/ip' },
  'iputils-ping': { file: '/bin/ping' },
  // For systemd-analyze. The package does not make systemd the machine's init.
  systemd: { file: '/usr/bin/systemd-analyze' },
};

const POLICY = '/usr/sbin/policy-rc.d';
const SAVED_POLICY = `${POLICY}.before-graceful-bgp`;

const missing = (): string[] =>
  Object.entries(PACKAGES).flatMap(([name, { file }]) => (existsSync(file) ? [] : [name]));

function requireRoot(): void {
  if (process.platform === 'linux' && process.getuid?.() === 0) return;
  throw new Error(
    'Network namespaces need root on Linux. Run: sudo env "PATH=$PATH" npm run test:interop',
  );
}

export function requireSystem(): void {
  requireRoot();
  const names = missing().join(' ');
  if (!names) return;
  throw new Error(
    `Missing: ${names}. Run: apt-get update && apt-get install --no-install-recommends ${names}\n` +
      'That also starts their services. `npm run test:interop` installs them without doing so.',
  );
}

/** While `install` runs, a policy-rc.d forbids packages to start their services. */
function withoutStartingServices(install: () => void): void {
  const exists = (path: string): boolean => !!lstatSync(path, { throwIfNoEntry: false });
  // A saved one is there only if an earlier run was killed outright. It is the real one.
  if (exists(POLICY) && !exists(SAVED_POLICY)) renameSync(POLICY, SAVED_POLICY);
  try {
    writeFileSync(POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
    install();
  } finally {
    rmSync(POLICY, { force: true });
    if (exists(SAVED_POLICY)) renameSync(SAVED_POLICY, POLICY);
  }
}

/** So that the next boot starts nothing either. This is the helper that enabled the unit. */
function disable(name: string, service: string): void {
  const options = { env: { ...ENV, DPKG_MAINTSCRIPT_PACKAGE: name }, stdio: 'inherit' } as const;
  if (existsSync(`/etc/init.d/${service}`)) spawnSync('update-rc.d', [service, 'disable'], options);
  spawnSync('deb-systemd-helper', ['disable', `${service}.service`], options);
}

/** Installs what is missing, and leaves alone what was there. */
export function installMissing(): void {
  requireRoot();
  const names = missing();
  if (names.length === 0) return;
  const env = { ...ENV, DEBIAN_FRONTEND: 'noninteractive' };
  const apt = (...args: string[]): unknown =>
    execFileSync('apt-get', ['-q', '-o', 'DPkg::Lock::Timeout=300', ...args], {
      env,
      stdio: 'inherit',
    });
  try {
    withoutStartingServices(() => {
      apt('update');
      apt('install', '--yes', '--no-install-recommends', ...names);
    });
  } catch (error) {
    console.error((error as Error).message);
  }
  for (const name of names)
    for (const service of PACKAGES[name]?.services ?? []) disable(name, service);
  requireSystem();
}
