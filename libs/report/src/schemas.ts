// It loads zod, which a local run does without.
export { readReport } from './model/read-report.ts';
