import type { Cell } from '@charge/render';

export const runAddress = (id: string): string => `#/runs/${encodeURIComponent(id)}`;
export const trendAddress = (name: string): string => `#/trends/${encodeURIComponent(name)}`;

export const runLink = (id: string): Cell => ({ text: id, href: runAddress(id) });
export const trendLink = (name: string): Cell => ({ text: name, href: trendAddress(name) });
