import type { FastifyReply } from 'fastify';
import { PassThrough } from 'node:stream';
import type { RunControl } from '../service/run-source.ts';

const KEEP_ALIVE_MS = 2000;

/** Answers with a run's server-sent events. */
export async function streamEvents(service: RunControl, id: string, reply: FastifyReply): Promise<FastifyReply> {
  const stream = new PassThrough();
  const write = (text: string): unknown => stream.writable && stream.write(text);
  const unfollow = await service.follow(id, ({ event, data }) => {
    // A reader that has fallen behind misses progress, rather than filling the controller's memory.
    if (event === 'progress' && stream.writableNeedDrain) return;
    write(`event: ${event}\ndata: ${JSON.stringify(data)}\n\n`);
    if (event === 'report') stream.end();
  });
  const keepAlive = setInterval(() => stream.writableNeedDrain || write(':\n\n'), KEEP_ALIVE_MS).unref();
  stream.on('close', () => {
    clearInterval(keepAlive);
    unfollow();
  });
  // The second header keeps nginx from holding events back.
  return reply.headers({ 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' }).send(stream);
}
