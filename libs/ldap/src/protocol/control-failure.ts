import { BerReader, DecodingError, TAG } from '@charge/wire/ber';
import { RESULT } from '../syntax/result-codes.ts';
import { CONTROL_OID, listViewResult } from './controls.ts';
import type { Response } from './response.ts';

const SORT_ATTRIBUTE_TAG = 0x80;

function firstFailure(response: Response): { code: number; message: string } | undefined {
  const sort = response.controls?.get(CONTROL_OID.sortResponse);
  if (sort) {
    const fields = new BerReader(sort).enter();
    const code = fields.integer(TAG.enumerated);
    const by = fields.peek() === SORT_ATTRIBUTE_TAG ? ` by ${fields.string(SORT_ATTRIBUTE_TAG).slice(0, 100)}` : '';
    if (code !== RESULT.success) return { code, message: `the server's sort control says that it did not sort${by}` };
  }
  const view = listViewResult(response)?.code;
  if (view) return { code: view, message: "the server's virtual list view control says that it made no window" };
  const query = response.controls?.get(CONTROL_OID.scopedQuery);
  const code = query && new BerReader(query).enter().integer(TAG.enumerated);
  return code ? { code, message: "the server's attribute scoped query control reports a failure" } : undefined;
}

/** A server may answer success, and report in a control that it did not do the work. That result then stands. */
export function withControlFailure(response: Response): Response {
  if (response.controls === undefined || response.code !== RESULT.success) return response;
  try {
    const failure = firstFailure(response);
    return failure ? { ...response, ...failure } : response;
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    return { ...response, code: RESULT.decodingError, message: `a response control is malformed: ${error.message}` };
  }
}
