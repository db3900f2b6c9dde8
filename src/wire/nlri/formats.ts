import type { Family } from '../../protocol/family.js';
import { IPV4_LENGTH, IPV6_LENGTH } from '../address.js';
import { evpn } from './evpn.js';
import { flowspec } from './flowspec.js';
import type { BuiltInFormat, NlriFormat } from './format.js';
import { LABELED_FORMATS } from './labeled.js';
import { routeTargetConstraint } from './route-target-constraint.js';

const FORMATS: readonly BuiltInFormat[] = [
  ...LABELED_FORMATS,
  evpn,
  flowspec('ipv4-flowspec', IPV4_LENGTH, false),
  flowspec('ipv6-flowspec', IPV6_LENGTH, false),
  flowspec('1/134', IPV4_LENGTH, true),
  flowspec('2/134', IPV6_LENGTH, true),
  routeTargetConstraint,
];

export const BUILT_IN_FAMILIES: readonly Family[] = FORMATS.map(({ family }) => family);

export const isBuiltIn = (format: NlriFormat): format is BuiltInFormat =>
  builtInFormat(format.family) === format;

export const builtInFormat = (family: Family): BuiltInFormat | undefined =>
  FORMATS.find((format) => format.family === family);
