/** The value at this share of the way from the least to the greatest, rounded down. 0 without values. */
export function quantileOf(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))] ?? 0;
}

/** The chance that independent, evenly drawn shares have a product as small as these have (Fisher's method). */
export function combinedChance(shares: number[]): number {
  const surprise = -shares.reduce((sum, share) => sum + Math.log(share), 0);
  let [term, sum] = [1, 1];
  for (let n = 1; n < shares.length; n++) sum += term *= surprise / n;
  return Math.exp(-surprise) * sum;
}
