import { AuthError } from '../auth-error.ts';
import { findKdcs, type KdcSearch } from './kdc-finder.ts';
import { askKdc, withAnyKdc, type KdcTimeouts } from './kdc-transport.ts';

/**
 * Why no KDC can be reached, if the settings name a realm or a KDC and none can. It only connects. Without such a
 * setting each user's name may lead to another realm, so there is nothing to check.
 */
export async function kdcFault(search: KdcSearch, timeouts: KdcTimeouts): Promise<string | undefined> {
  const { settings } = search;
  if (settings.realm === undefined && settings.kdcs === undefined) return undefined;
  try {
    const found = await findKdcs(settings.realm ?? '', search);
    await withAnyKdc(found, (kdc) => askKdc(kdc, undefined, timeouts));
    return undefined;
  } catch (error) {
    if (error instanceof AuthError) return error.message;
    throw error;
  }
}
