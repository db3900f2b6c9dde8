/** So little that copying it holds nobody up. */
const SMALL = 2 ** 15;

/**
 * Whether to copy what is live out of what is stored. That takes time in proportion to what is live,
 * so it waits until little is, unless churn has doubled the most that was needed since the last copy.
 */
export const isWorthCompacting = (stored: number, live: number, peak: number): boolean =>
  stored > (live <= SMALL ? 2 : 8) * live || stored > 2 * peak;
