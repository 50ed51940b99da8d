import { ALL_PACKAGES, ensurePackages } from './packages.ts';
import { slapdLauncher } from './slapd-launch.ts';

export default function setup(): void {
  ensurePackages(ALL_PACKAGES);
  // Asks Docker once; the test processes inherit the answer.
  slapdLauncher();
}
