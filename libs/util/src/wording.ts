/** "1 agent", "1,200 agents". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

/** With commas between thousands, and one decimal below 100. Intl would take longer to load than a short run. */
export function grouped(value: number): string {
  return String(value < 100 ? Number(value.toFixed(1)) : Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "a, b, c and 4 more". */
export function listed(names: string[], most = 3): string {
  const shown = names.slice(0, most).join(', ');
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}
