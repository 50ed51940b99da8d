export { DEMO_PEOPLE, demoPlan } from './demo-plan.ts';
export { startDirectory } from './directory.ts';
