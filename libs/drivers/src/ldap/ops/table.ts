import { add } from './add.ts';
import { bind } from './bind.ts';
import { compare } from './compare.ts';
import type { OpDefinition } from './definition.ts';
import { deleteEntry } from './delete.ts';
import { extended } from './extended.ts';
import { modify } from './modify.ts';
import { passwd } from './passwd.ts';
import { rename } from './rename.ts';
import { search } from './search.ts';
import { whoami } from './whoami.ts';

/** The op types that get an answer. A delay is the load loop's business, and an unbind the session's. */
export const DEFINITIONS: Record<string, OpDefinition> = {
  bind,
  search,
  watch: search,
  modify,
  add,
  delete: deleteEntry,
  compare,
  rename,
  whoami,
  passwd,
  extended,
};
