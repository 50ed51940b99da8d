// What the binds of ops, monitors and replication markers have in common: mechanisms, keytabs and krb5.conf.
import {
  isKerberos,
  isSigningMechanism,
  parseKeytab,
  readKrb5Conf,
  SettingError,
  SIGNING_MECHANISMS,
} from '@charge/auth/config';
import { BadValue, quoted } from '../model/bad-value.ts';
import type { BindFields } from '../model/op-attributes.ts';
import { allOps, type BindOptions, type Plan, type Server } from '../model/plan.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

export const EMPTY_PASSWORD = 'a bind with a DN and an empty password authenticates nobody';

function keytabAt(reader: PlanReader, path: string): BindOptions['keytab'] {
  const bytes = reader.inputs.file(path);
  try {
    parseKeytab(bytes);
  } catch (error) {
    throw error instanceof SettingError ? new BadValue(`${quoted(path)} ${error.message}`) : error;
  }
  return { base64: bytes.toString('base64') };
}

/** A keytab that is at fault still stands for the password, so that the password is not missed as well. */
export function readKeytab(reader: PlanReader, element: Element, path: string | undefined): BindOptions {
  return path ? { keytab: reader.attempt(element, 'keytab', () => keytabAt(reader, path)) ?? { base64: '' } } : {};
}

export function readBindOptions(
  reader: PlanReader,
  element: Element,
  given: BindFields & { keytab?: string },
): BindOptions {
  const { mechanism, protection, tickets, keytab: path } = given;
  if (mechanism || !('mechanism' in given)) {
    if (protection && !isSigningMechanism(mechanism)) {
      reader.fault(
        element,
        'protection',
        `"protection" needs a mechanism that signs: ${SIGNING_MECHANISMS.join(', ')}`,
      );
    }
    for (const name of isKerberos(mechanism) ? [] : ['tickets', 'keytab'].filter((one) => one in given)) {
      reader.fault(element, name, `"${name}" belongs to Kerberos: write mechanism="GSSAPI" or "GSS-SPNEGO"`);
    }
  }
  return {
    ...(mechanism && { mechanism }),
    ...(protection && { protection }),
    ...(tickets && { tickets }),
    ...readKeytab(reader, element, path),
  };
}

export function checkExternal(reader: PlanReader, element: Element, bind: BindOptions, server?: Server): void {
  if (bind.mechanism !== 'EXTERNAL' || !server || server.tls.cert || server.protocol === 'ldapi') return;
  // A certificate that could not be read is reported already.
  if (reader.faults.count > 0) return;
  const remedy = 'give the server TLS, cert="…" and key="…", or an ldapi:// URL';
  reader.fault(element, 'mechanism', `EXTERNAL binds as the client certificate: ${remedy}`);
}

/** Gives krb5.conf to every server, since a referral may lead to any of them. */
export function addKrb5Conf(reader: PlanReader, plan: Plan): void {
  const binds: BindOptions[] = [...allOps(plan), ...plan.monitors, ...plan.replications];
  if (!binds.some(({ mechanism }) => isKerberos(mechanism))) return;
  const { inputs } = reader;
  try {
    const conf = readKrb5Conf(inputs.env('KRB5_CONFIG'), {
      read: (path) => inputs.optionalFile(path),
      list: (folder) => inputs.folder(folder),
    });
    for (const server of plan.servers) server.kerberos = { ...server.kerberos, conf };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    reader.faults.addUnplaced('krb5.conf', error.message);
  }
}
