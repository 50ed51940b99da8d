export { DiffRun } from './diff-run.ts';
export { SavedAnswers } from './gather/saved-answers.ts';
export type { ServerAccess } from './gather/server.ts';
export { addPlanReads } from './reads/plan-reads.ts';
export { ReadSet } from './reads/read-set.ts';
export { addSourceReads } from './reads/source-reads.ts';
export { Rows } from './summary/rows.ts';
