// The attributes whose values each server makes itself, so that two servers with the same data differ in them.
// It is a list and not "all operational attributes", because clients depend on some of those, such as memberOf.

export const SERVER_MADE = [
  // RFC 4512, 4530 and 5020, and their usual companions
  'createTimestamp modifyTimestamp creatorsName modifiersName structuralObjectClass governingStructureRule',
  'subschemaSubentry entryUUID entryDN hasSubordinates numSubordinates',
  // OpenLDAP
  'entryCSN contextCSN pwdChangedTime pwdLastSuccess pwdFailureTime authTimestamp',
  // 389 DS and DSEE
  'nsUniqueId entryid parentid entryusn dsEntryDN nsBackendSuffix tombstoneNumSubordinates nsParentUniqueId',
  'internalCreatorsName internalModifiersName internalModifyTimestamp nsds50ruv lastLoginTime pwdUpdateTime',
  // OpenDJ
  'ds-sync-hist ds-sync-state ds-sync-generation-id ds-entry-unique-id etag',
  // Active Directory
  'objectGUID whenCreated whenChanged uSNCreated uSNChanged dSCorePropagationData replPropertyMetaData',
  'lastLogon lastLogonTimestamp lastLogoff logonCount badPwdCount badPasswordTime',
].flatMap((names) => names.split(' '));
