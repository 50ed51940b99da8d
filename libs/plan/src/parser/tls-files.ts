import type { Server } from '../model/plan.ts';
import type { Attributes } from './elements.ts';
import { decodeText, markedEncoding } from './encodings.ts';
import { BadValue, quoted } from '../model/bad-value.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

// Loaded on first use, since it adds to the start of every command.
const crypto = () => process.getBuiltinModule('node:crypto');

const asText = (bytes: Buffer): string => decodeText(bytes, markedEncoding(bytes) ?? 'UTF-8').text;

/** The certificates of a PEM or DER file, as PEM, and nothing else that the file holds. */
function certificatesIn(bytes: Buffer, path: string): string {
  const blocks = asText(bytes).match(
    /-----BEGIN (TRUSTED )?CERTIFICATE-----[^-]*-----END (TRUSTED )?CERTIFICATE-----/g,
  );
  try {
    return (blocks ?? [bytes]).map((block) => new (crypto().X509Certificate)(block).toString()).join('');
  } catch {
    throw new BadValue(`${quoted(path)} holds ${blocks ? 'a damaged certificate' : 'no certificate in PEM or DER'}`);
  }
}

function keyIn(bytes: Buffer, path: string, cert: string | undefined): string {
  const text = asText(bytes);
  if (text.includes('ENCRYPTED')) throw new BadValue(`${quoted(path)} is encrypted: decrypt it with "openssl pkey"`);
  let key;
  try {
    key = crypto().createPrivateKey(text);
  } catch {
    throw new BadValue(`${quoted(path)} holds no private key in PEM: name the key's file with key="…"`);
  }
  if (cert && !new (crypto().X509Certificate)(cert).checkPrivateKey(key)) {
    throw new BadValue(`${quoted(path)} is not the key of the certificate`);
  }
  return key.export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** LDAPTLS_REQCERT as ldap.conf(5) defines it. With `try`, a bad certificate still ends the session. */
function verifiesByDefault(level: string | undefined): boolean {
  if (!level || /^(try|demand|hard|on|yes|true)$/i.test(level.trim())) return true;
  if (/^(never|allow)$/i.test(level.trim())) return false;
  throw new BadValue(`LDAPTLS_REQCERT is ${quoted(level)}, not never, allow, try, demand or hard`);
}

export function readTls(reader: PlanReader, element: Element, given: Attributes<'server'>): Server['tls'] {
  const { inputs } = reader;
  const verify =
    given.verify ?? reader.attempt(element, 'verify', () => verifiesByDefault(inputs.env('LDAPTLS_REQCERT')));
  if (verify === false) {
    const cause = given.verify === false ? 'verify="false"' : 'LDAPTLS_REQCERT';
    reader.warn(element.at, 'unverifiedCertificate', `the server's certificate is not verified, because of ${cause}`);
  }
  const caPath = given.ca ?? (verify ? inputs.env('LDAPTLS_CACERT') : undefined);
  const ca = reader.attempt(element, given.ca ? 'ca' : 'LDAPTLS_CACERT', () =>
    caPath ? certificatesIn(inputs.file(caPath, !given.ca), caPath) : undefined,
  );

  const { cert: certPath, key: keyPath = certPath, servername } = given;
  if (given.key && !('cert' in given)) reader.fault(element, 'key', 'a key needs its certificate: add cert="…"');
  const cert = reader.attempt(element, 'cert', () => certPath && certificatesIn(inputs.file(certPath), certPath));
  const key =
    keyPath && (cert || given.key) && reader.attempt(element, 'key', () => keyIn(inputs.file(keyPath), keyPath, cert));
  return {
    verify: verify ?? true,
    ...(ca && { ca }),
    ...(cert && key && { cert, key }),
    ...(servername && { servername }),
  };
}
