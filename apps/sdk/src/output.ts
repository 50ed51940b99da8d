// The entry file for writing what a command has made. Every command loads it, so it stays small.
export { causeOf, STANDARD_OUTPUT } from './common/generated-files.ts';
export { fileBehind, writeStandardOutput } from './common/standard-output.ts';
export { writeWhole } from './common/whole-files.ts';
export { holdsPlan } from './common/files.ts';
