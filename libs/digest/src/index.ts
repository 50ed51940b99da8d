export { digestOf } from './digest-of.ts';
