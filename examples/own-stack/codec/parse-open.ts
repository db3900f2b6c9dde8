// The syntax of an OPEN (RFC 4271 section 4.2). The speaker judges what the fields say.
import { buildOpen, type OpenFields, type OpenMessage } from 'graceful-bgp';
import { BIT, CAPABILITIES, CAPABILITY, VERSION } from './codes.js';
import { familyOf, Malformed, Reader } from './reader.js';

const BAD_PARAMETERS = new Malformed(2, 0, 'an optional parameter has the wrong length');
const BAD_CAPABILITY = new Malformed(2, 0, 'a capability has the wrong length');

function splitValues(bytes: Uint8Array): { code: number; value: Uint8Array }[] {
  const reader = new Reader(bytes, BAD_PARAMETERS);
  return reader.list(() => ({ code: reader.uint(1), value: reader.sized(1) }));
}

const restartFamily = (reader: Reader) => ({
  family: familyOf(reader.uint(2), reader.uint(1)),
  forwardingState: (reader.uint(1) & BIT.F) !== 0,
});

/** What a capability adds to the fields before it. */
function parseCapability(
  code: number,
  reader: Reader,
  { families = [] }: Partial<OpenFields>,
): Partial<OpenFields> {
  switch (code) {
    case CAPABILITY.multiprotocol: {
      const [afi, , safi] = [reader.uint(2), reader.uint(1), reader.uint(1)];
      return { families: [...families, familyOf(afi, safi)] };
    }
    case CAPABILITY.fourOctetAs:
      return { fourOctetAs: true, as: reader.uint(4) };
    case CAPABILITY.gracefulRestart: {
      const flags = reader.uint(2);
      const gracefulRestart = {
        restartState: (flags & BIT.R) !== 0,
        notification: (flags & BIT.N) !== 0,
        restartTime: flags & 0xfff,
        families: reader.list(() => restartFamily(reader)),
      };
      return { gracefulRestart };
    }
    case CAPABILITY.longLived:
      return {
        longLived: reader.list(() => ({ ...restartFamily(reader), staleTime: reader.uint(3) })),
      };
    default:
      // RFC 5492 section 3: a capability that we do not know is no error.
      reader.take(reader.rest.length);
      return code === CAPABILITY.routeRefresh ? { routeRefresh: true } : {};
  }
}

export function parseOpen(body: Uint8Array): OpenMessage {
  const open = new Reader(body, BAD_PARAMETERS);
  const version = open.uint(1);
  if (version !== VERSION) throw new Malformed(2, 1, `the version is ${version}`, [0, VERSION]);
  const [as, holdTime, routerId] = [open.uint(2), open.uint(2), open.take(4).join('.')];
  const parameters = open.sized(1);
  if (open.rest.length > 0) throw BAD_PARAMETERS;
  const capabilities = splitValues(parameters).flatMap(({ code, value }) => {
    if (code !== CAPABILITIES) throw new Malformed(2, 4, `optional parameter ${code} is unknown`);
    return splitValues(value);
  });

  const fields: Partial<OpenFields> = {};
  for (const { code, value } of capabilities) {
    const reader = new Reader(value, BAD_CAPABILITY);
    Object.assign(fields, parseCapability(code, reader, fields));
    if (reader.rest.length > 0) throw BAD_CAPABILITY;
  }
  // RFC 7607 section 2. The speaker cannot see this field if a capability has the AS number.
  if (as === 0) throw new Malformed(2, 2, 'AS 0 is reserved');
  return buildOpen({ as, holdTime, routerId, ...fields });
}
