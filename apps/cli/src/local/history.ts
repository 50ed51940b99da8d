import type { Report } from '@charge/report/model/report';
import { terminalSafe } from '@charge/util/terminal-safe';

export const DEFAULT_DATA = 'charge-data';

/** Keeps a run that has a --name and no controller, for `charge trend`. A failure here does not change its verdict. */
export async function keepForTrend(report: Report, name: string): Promise<void> {
  const { addToFolder } = await import('@charge/controller/service/folder-history');
  await addToFolder(DEFAULT_DATA, name, report).catch(({ message }: Error) =>
    console.error(terminalSafe(`warning: this run is not kept for \`charge trend\`: ${message}`)),
  );
}
