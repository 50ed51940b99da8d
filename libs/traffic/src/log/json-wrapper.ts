// The JSON in which the journal, Docker and log shippers wrap a line.
import { fieldsOf, textOf, type Fields } from './json-fields.ts';

const paths = (names: string): string[][] => names.split(/\s+/).map((name) => name.split('.'));

const LINE = paths('log MESSAGE message msg short_message textPayload line');
const TIME = paths('time __REALTIME_TIMESTAMP @timestamp timestamp timereported date');
const SOURCE = paths(`host hostname host.name _HOSTNAME pid procid process.pid _PID
  container_name container_id container.id CONTAINER_NAME attrs.tag logStreamName
  kubernetes.namespace_name kubernetes.pod_namespace kubernetes.namespace
  kubernetes.pod_name kubernetes.pod.name kubernetes.container_name kubernetes.container.name
  resource.labels.namespace_name resource.labels.pod_name labels.namespace labels.pod labels.host`);

/** The values that the wrapper has in these places. */
function textsAt(wrapper: Fields, places: string[][]): string[] {
  const texts: string[] = [];
  for (const path of places) {
    if (wrapper[path[0]] === undefined) continue;
    const text = textOf(path.reduce<unknown>((value, name) => fieldsOf(value)[name], wrapper));
    if (text !== undefined) texts.push(text);
  }
  return texts;
}

export function wrappedLine(wrapper: Fields): string | undefined {
  // The journal gives a line as bytes if it has a control character or is not UTF-8.
  if (Array.isArray(wrapper.MESSAGE)) return Buffer.from(wrapper.MESSAGE.filter(Number.isInteger)).toString();
  return textsAt(wrapper, LINE)[0];
}

/** The wrapper's time and source, as text to put before the line. */
export function wrapperPrefix(wrapper: Fields): string {
  const [time = ''] = textsAt(wrapper, TIME);
  // Milliseconds, microseconds and nanoseconds since 1970 all start with the ten digits of the seconds.
  const inSeconds = time.replace(/^(\d{10})(\d+)$/, '$1.$2');
  const source = textsAt(wrapper, SOURCE).join('/');
  return source === '' ? `${inSeconds} ` : `${inSeconds} source=${source} `;
}
