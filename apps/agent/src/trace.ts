// A few iterations in the caller's own thread. It loads no link to a controller.
export { runIterations } from './run/run-iterations.ts';
