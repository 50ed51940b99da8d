import { Child } from './child.ts';
import { tempFolder } from './folders.ts';
import { freePort } from './ports.ts';

export interface Redis {
  port: number;
  url: string;
  /** Ends it at once. What it had stored is kept for the next `start`. */
  stop(): Promise<void>;
  start(): Promise<void>;
}

/** A real Redis on 127.0.0.1. `args` are more of redis-server's, such as `--requirepass`. */
export async function startRedis(args: string[] = []): Promise<Redis> {
  const port = await freePort();
  const cwd = tempFolder();
  const settings = ['--port', String(port), ...'--bind 127.0.0.1 --appendonly yes --appendfsync no'.split(' ')];
  let child: Child;
  const redis: Redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    stop: async () => void (await child.kill()),
    async start() {
      child = new Child('redis-server', [...settings, '--save', '', ...args], { cwd });
      await child.waitForOutput(/ready to accept connections/i);
    },
  };
  await redis.start();
  return redis;
}
