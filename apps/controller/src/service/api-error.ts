import type { ApiErrorBody } from '@charge/api';

/** A refusal that the server sends as its answer. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
    readonly faults?: ApiErrorBody['faults'],
  ) {
    super(message);
  }
}

export function unknownRun(id: string): ApiError {
  return new ApiError(404, 'notFound', `there is no run "${id}"`);
}
