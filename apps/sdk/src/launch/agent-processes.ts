import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';

/** Starts agents as processes of their own, for one run. Returns a function that ends those still running. */
export function startAgentProcesses(
  names: string[],
  { url, token }: { url: string; token?: string },
  log: Logger,
): () => void {
  const charge = fileURLToPath(new URL('./charge.js', import.meta.url));
  const children = names.map((name) =>
    spawn(
      process.execPath,
      [charge, 'agent', '--controller', url, '--name', name, '--workers', '1', '--once', '--wait', '1m'],
      {
        env: { ...process.env, CHARGE_TOKEN: token },
        stdio: 'pipe',
        // In a group of their own, they do not get the terminal's Ctrl-C, and are stopped in good order by the controller.
        detached: true,
        windowsHide: true,
      },
    ),
  );
  for (const child of children) {
    child.on('error', ({ message }) => log.error(`cannot start an agent: ${message}`));
    child.stdout?.resume();
    child.stderr?.resume();
  }
  return () => children.forEach((child) => child.kill());
}
