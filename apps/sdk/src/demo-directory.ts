import { DEMO_PEOPLE, demoPlan, startDirectory } from '@charge/demo';
import { UsageError } from '@charge/util';
import { checkOptions, wholeNumber } from './common/option-rules.ts';
import { loadPlan } from './plan/load-plan.ts';
import { ParsedPlan } from './plan/parsed-plan.ts';

export interface DemoDirectory {
  url: string;
  port: number;
  /** It holds this many people, from uid=user1,ou=people,dc=example,dc=com on. Each has the password `secret`. */
  people: number;
  /** The plan that `charge demo` runs on it. */
  plan: ParsedPlan;
  close(): Promise<void>;
}

export async function startDemoDirectory(options: { port?: number } = {}): Promise<DemoDirectory> {
  checkOptions(options, { port: wholeNumber(0, 65_535) });
  const { port, close } = await startDirectory(options).catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === 'EADDRINUSE' ? 'it is in use' : error.message;
    throw new UsageError(`cannot listen on port ${options.port ?? 0}: ${cause}. Choose another with --serve PORT`);
  });
  const plan = new ParsedPlan(loadPlan({ name: 'demo.xml', text: demoPlan(port) }));
  return { url: `ldap://127.0.0.1:${port}`, port, people: DEMO_PEOPLE, plan, close };
}
