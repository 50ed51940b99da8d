/** Digests of an idempotency key, and of what was asked under it. */
export interface Idempotency {
  key: string;
  request: string;
  /** Of the servers, params and files. Records of version 0.1.0 lack it. */
  values?: string;
  /** Made with a key that only the controller's process has. */
  secrets?: { keyId: string; digest: string };
}
