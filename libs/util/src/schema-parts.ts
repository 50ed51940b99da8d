import * as z from 'zod/mini';

export const whole = z.int().check(z.gte(0));
export const positive = z.int().check(z.gte(1));
export const amount = z.number().check(z.gte(0));
export const text = (most: number): z.ZodMiniString<string> => z.string().check(z.maxLength(most));
