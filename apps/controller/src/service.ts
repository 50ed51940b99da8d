// The servers of the HTTP API. It loads Fastify.
export { serveRun, type RunServer } from './api/single-run.ts';
export { runController, type ControllerSettings } from './controller.ts';
export { parseTiming } from './schedule/timetable.ts';
