import type { Items, List, Reflist } from '../model/plan.ts';

/** The sets that a part gives for each number of its range. */
export function setsPerNumber(part: Items | Reflist, sizes: number[]): number {
  return 'list' in part ? sizes[part.list] : (part.packed?.count ?? part.rows?.length ?? 1);
}

/** How many sets each list has. No list may include itself. */
export function listSizes(lists: List[]): number[] {
  const sizes = new Array<number>(lists.length);
  const measure = (index: number): void => {
    if (sizes[index] !== undefined) return;
    let size = 0;
    for (const part of lists[index].parts) {
      if ('list' in part) measure(part.list);
      size += (part.range?.count ?? 1) * setsPerNumber(part, sizes);
    }
    sizes[index] = size;
  };
  lists.forEach((_, index) => measure(index));
  return sizes;
}
