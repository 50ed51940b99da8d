export { addParents, addPopulation, type Tally } from './add-entries.ts';
export { likelySuffix, readDn, upToSuffix, type Rdn } from './base-dn.ts';
export { Directory } from './directory.ts';
export { ldifChunks, type Chunk } from './ldif.ts';
export { loginPlan, type PlanAccess } from './login-plan.ts';
export { GROUP_SIZE, Population } from './population.ts';
export { removePopulation } from './remove-entries.ts';
export { activeDirectorySchema, LONGEST_AD_ACCOUNT, standardSchema } from './schemas.ts';
export { survey, type Survey } from './survey.ts';
