import { counted, terminalSafe, UsageError } from '@charge/util';
import { nameOf, STANDARD_INPUT, type Source } from './log/log-file.ts';
import { notesOn, type LogFacts } from './traffic-reader.ts';

const LEVELS_NEEDED = [
  'OpenLDAP logs requests at the level "stats" (olcLogLevel: stats, or 256).',
  '389 DS logs them in its access log, not its errors log, at nsslapd-accesslog-level: 256.',
  "OpenDJ and Oracle's DSEE log them in their access logs. Of OpenDJ's formats, text and JSON are read, and CSV is not.",
  'Active Directory logs searches as event 1644, once "15 Field Engineering" is 5 in the registry. Export them as XML.',
];

/** Such as "the 12 lines of access". */
export function linesOf(sources: Source[], { lines }: Pick<LogFacts, 'lines'>): string {
  const names = sources.map(nameOf).map((name) => (name === STANDARD_INPUT ? 'standard input' : terminalSafe(name)));
  return `the ${counted(lines, 'line')} of ${names.join(', ')}`;
}

export function noRequestIn(sources: Source[], facts: LogFacts): UsageError {
  return new UsageError(
    [`there is no request in ${linesOf(sources, facts)}.`, ...notesOn(facts), ...LEVELS_NEEDED].join('\n'),
  );
}
