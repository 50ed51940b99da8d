// Samples of Active Directory's event 1644 in each form that Windows exports. They are written after Microsoft's
// documentation and published events, and do not come from a domain controller.

const USUAL = {
  id: 1644,
  time: '2026-03-04T15:00:00.0000000Z',
  base: 'DC=example,DC=com',
  filter: ' (sn=User 1) ',
  visited: 5000,
  returned: 1,
  client: '192.0.2.1:50001',
  scope: 'subtree',
  attributes: 'cn,mail',
  controls: '',
  indexes: 'idx_objectCategory:5000:N;',
  ms: 250,
  unoptimized: 'none',
  user: 'EXAMPLE\\user1',
  /** As before Windows Server 2012 R2. */
  isOld: false,
};
type Sample = typeof USUAL;

export const sampleEvent = (fields: Partial<Sample> = {}): Sample => ({ ...USUAL, ...fields });

const PROVIDER = 'Microsoft-Windows-ActiveDirectory_DomainService';
const SID = 'S-1-5-21-1-2-3-1104';

function messageOf(event: Sample): string {
  if (event.id !== 1644) return 'Internal event: Function ldap_search entered. \n \nUser:\nnobody';
  const fields = Object.entries({
    Client: event.client,
    'Starting node': event.base,
    Filter: event.filter,
    'Search scope': event.scope,
    'Attribute selection': event.attributes,
    'Server controls': event.controls,
    'Visited entries': event.visited,
    'Returned entries': event.returned,
    'Used indexes': event.indexes,
    'Pages referenced': 900,
    'Pages read from disk': 1,
    'Pages preread from disk': 2,
    'Clean pages modified': 3,
    'Dirty pages modified': 4,
    'Search time (ms)': event.ms,
    'Attributes Preventing Optimization': event.unoptimized,
    User: event.user,
  }).slice(0, event.isOld ? 8 : undefined);
  const lines = fields.map(([label, value]) => `${label}:\n${value}`);
  return `Internal event: A client issued a search operation with the following options. \n \n${lines.join(' \n')}`;
}

const escaped = (text: unknown): string =>
  String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function xmlOf(event: Sample, between = '', end = ''): string {
  const { base, filter, visited, returned, client, scope, attributes, controls, indexes, ms, unoptimized, user } =
    event;
  const older = [base, filter, visited, returned, client, scope, attributes, controls];
  const data = event.isOld ? older : [...older, indexes, 900, 1, 2, 3, 4, ms, unoptimized, user];
  return [
    "<Event xmlns='http://schemas.microsoft.com/win/2004/08/events/event'>",
    `<System><Provider Name='${PROVIDER}' EventSourceName='NTDS General'/>`,
    `<EventID Qualifiers='16384'>${event.id}</EventID>`,
    `<TimeCreated SystemTime='${event.time}'/>`,
    `<Computer>dc1.example.com</Computer><Security UserID='${SID}'/></System>`,
    '<EventData>',
    ...data.map((value) => (value === '' ? '<Data/>' : `<Data>${escaped(value)}</Data>`)),
    `</EventData>${end}</Event>`,
  ].join(between);
}

const americanTime = ({ time }: Sample): string =>
  new Date(time).toLocaleString('en-US', { timeZone: 'UTC' }).replace(',', '');

const viewerCopyOf = (event: Sample): string => `Log Name:      Directory Service
Source:        ${PROVIDER}
Date:          ${americanTime(event)}
Event ID:      ${event.id}
Task Category: Field Engineering
User:          ${event.user}
Computer:      dc1.example.com
Description:
${messageOf(event)}
`;

const wevtutilTextOf = (event: Sample, at: number): string => `Event[${at}]:
  Log Name: Directory Service
  Source: ${PROVIDER}
  Date: ${event.time.slice(0, 23)}
  Event ID: ${event.id}
  User: ${SID}
  User Name: ${event.user}
  Computer: dc1.example.com
  Description: 
${messageOf(event)}

`;

function tableOf(events: Sample[], separator: string): string {
  const rowOf = (event: Sample): unknown[] => {
    const message = `"${messageOf(event).replaceAll('"', '""')}"`;
    return ['Information', americanTime(event), PROVIDER, event.id, 'Field Engineering', message];
  };
  const rows = [['Level', 'Date and Time', 'Source', 'Event ID', 'Task Category'], ...events.map(rowOf)];
  return rows.map((row) => `${row.join(separator)}\n`).join('');
}

/** Lines are broken after a space, or else after 80 characters. */
function listOf(event: Sample, names: string[]): string {
  const message = messageOf(event)
    .match(/.{1,80}$|.{1,79} |.{80}/gm)!
    .join(`\n${' '.repeat(15)}`);
  const values: Record<string, unknown> = { TimeCreated: americanTime(event), Id: event.id, Message: message };
  return `\n${names.map((name) => `${name.padEnd(12)} : ${values[name] ?? PROVIDER}\n`).join('')}`;
}

const renderedOf = (event: Sample): string =>
  xmlOf(event, '', `<RenderingInfo Culture='en-US'><Message>${escaped(messageOf(event))}</Message></RenderingInfo>`);

const each = (events: Sample[], write: (event: Sample, at: number) => string): string => events.map(write).join('');

export const EXPORTS = {
  'XML on one line': (events) => each(events, (event) => xmlOf(event)),
  'XML with a line for each event': (events) => each(events, (event) => `${xmlOf(event)}\n`),
  'indented XML with a root': (events) =>
    `<?xml version="1.0"?>\n<Events>\n${each(events, (event) => `  ${xmlOf(event, '\n    ')}\n`)}</Events>\n`,
  'rendered XML': (events) => `<Events>${each(events, renderedOf)}</Events>`,
  "wevtutil's text": (events) => each(events, wevtutilTextOf),
  "Event Viewer's copy": (events) =>
    each(events, (event) => `${viewerCopyOf(event)}Event Xml:\n${xmlOf(event, '\n  ')}\n\n`),
  "Event Viewer's copy without its XML": (events) => each(events, viewerCopyOf),
  "Event Viewer's text file": (events) => tableOf(events, '\t'),
  "Event Viewer's CSV file": (events) => tableOf(events, ','),
  'Format-List': (events) => each(events, (event) => listOf(event, ['TimeCreated', 'ProviderName', 'Id', 'Message'])),
  'Format-List *': (events) => each(events, (event) => listOf(event, ['Message', 'Id', 'ProviderName', 'TimeCreated'])),
} satisfies Record<string, (events: Sample[]) => string>;
