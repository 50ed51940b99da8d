import { isSigningMechanism } from '@charge/auth/config';
import { control, CONTROL_OID, OP_TAG, saslBind, simpleBind } from '@charge/ldap';
import { bindGuard } from './bind-guard.ts';
import type { OpDefinition } from './definition.ts';

const NUL = Uint8Array.of(0);

export const bind: OpDefinition = {
  responseTag: OP_TAG.bindResponse,
  request({ op, args: [name, password], version }) {
    if (op.mechanism === undefined) return simpleBind(version, name.chunks(), password.chunks());
    if (op.mechanism === 'PLAIN') return saslBind(version, 'PLAIN', [NUL, ...name.chunks(), NUL, ...password.chunks()]);
    return saslBind(version, op.mechanism, '');
  },
  controls: (op) => (op.passwordPolicy ? [control(CONTROL_OID.passwordPolicy, false)] : []),
  series({ mechanism }, where) {
    if (mechanism !== 'SCRAM-SHA-256' && !isSigningMechanism(mechanism)) return undefined;
    // Loading these mechanisms takes several milliseconds, which other plans are spared.
    const runner = import('./sasl-series.ts').then(({ saslSeries }) => saslSeries(mechanism, where));
    return async (series) => (await runner)(series);
  },
  guard: bindGuard,
};
