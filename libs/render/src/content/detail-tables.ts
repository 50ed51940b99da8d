import { agentsTable, hostsTable, kdcsTable, monitorsTable, poolsTable } from './cluster-tables.ts';
import { answersTable, sequencesTable } from './load-tables.ts';
import { differencesTable, replaysTable } from './replay-tables.ts';

/** The tables that follow a run's operations, in the order in which both the text and the page have them. */
export const DETAIL_TABLES = [
  sequencesTable,
  answersTable,
  replaysTable,
  differencesTable,
  poolsTable,
  agentsTable,
  hostsTable,
  kdcsTable,
  monitorsTable,
];
