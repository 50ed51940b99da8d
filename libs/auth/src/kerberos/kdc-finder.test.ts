import { expect, test } from 'vitest';
import { findKdcs } from './kdc-finder.ts';

test('the server stands in for the KDC, even if its address could not be written as a KDC', async () => {
  const settings = { conf: { usesDns: false, realms: [], domains: [] } };
  const { kdcs } = await findKdcs('EXAMPLE.COM', { settings, serverHost: '::1%lo' });
  expect(kdcs).toEqual([{ host: '::1%lo', address: '::1%lo', port: 88 }]);
});
