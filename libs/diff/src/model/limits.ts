export const DIFF_LIMITS = {
  /** Each takes about 100 bytes of memory. */
  requests: 2_000_000,
  accounts: 200_000,
  /** Of one answer. */
  entries: 5_000_000,
  answerBytes: 4 * 2 ** 30,
  pagesWithoutEntries: 1000,
  /** Differences of further shapes share one row for each account and kind. */
  shapes: 1000,
};
