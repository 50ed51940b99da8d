/** In CSS pixels: room for a time such as 0.611ms. A phone has five tracks. */
const NARROWEST_TRACK = 64;

/** Gives each column as many tracks of the grid as its widest cell needs, so that the rows still line up. */
function spanTracks(table: HTMLTableElement, room: number): void {
  const tracks = Math.max(1, Math.floor(room / NARROWEST_TRACK));
  const widths: number[] = [];
  table.classList.add('measured');
  for (const { cellIndex, offsetWidth } of table.querySelectorAll<HTMLTableCellElement>('td[data-title]'))
    widths[cellIndex] = Math.max(widths[cellIndex] ?? 1, offsetWidth);
  table.classList.remove('measured');
  table.style.setProperty('--tracks', String(tracks));
  widths.forEach((width, at) =>
    table.style.setProperty(`--span-${at}`, String(Math.min(tracks, Math.ceil((tracks * width) / room)))),
  );
}

/** Gives a table the first layout that fits its frame: plain, `tight`, or `wrapped`, where a row takes several lines. */
export function fitTable(table: HTMLTableElement): void {
  const frame = table.parentElement!;
  const room = frame.clientWidth;
  if (room === 0) return;
  // A page that became shorter for a moment would lose its scroll position.
  frame.style.height = `${frame.offsetHeight}px`;
  table.classList.remove('tight', 'wrapped');
  if (table.offsetWidth > room) table.classList.add('tight');
  if (table.offsetWidth > room) {
    table.classList.replace('tight', 'wrapped');
    spanTracks(table, room);
  }
  frame.style.height = '';
}
