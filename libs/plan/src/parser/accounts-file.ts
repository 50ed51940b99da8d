// The file of --accounts: a CSV file with the columns dn and password.
import { accountKey } from '../model/accounts.ts';
import { BadValue, quoted } from '../model/bad-value.ts';
import { isMask, maskFault } from '../model/mask.ts';
import { columnKey, NoHeader, readCsv } from './csv.ts';
import { decodeFile } from './encodings.ts';

const COLUMNS = ['dn', 'password'];
const NEEDS_HEADER = 'its first line must name the columns "dn" and "password"';

function readRows(bytes: Buffer, visit: (row: string[]) => void): void {
  let csv;
  try {
    csv = readCsv(decodeFile(bytes, undefined, 'data').text, { wanted: COLUMNS });
  } catch (error) {
    throw error instanceof NoHeader ? new BadValue(NEEDS_HEADER) : error;
  }
  const places = COLUMNS.map((name) => csv.header.map(columnKey).indexOf(name));
  if (places.includes(-1)) throw new BadValue(NEEDS_HEADER);
  csv.forEachRow(places, (cells) => visit(cells.map(String)));
}

/** The passwords, by `accountKey`. Throws a BadValue that names the file and the cause, and never a password. */
export function readAccounts(path: string, bytes: Buffer): Map<string, string> {
  const passwords = new Map<string, string>();
  try {
    readRows(bytes, ([dn, password]) => {
      const [key, row] = [accountKey(dn.trim()), `row ${passwords.size + 1}`];
      // A bind without a password succeeds on many servers, and leaves the connection anonymous.
      if (key === '' || password === '') throw new BadValue(`${row} has no ${key === '' ? 'dn' : 'password'}`);
      if (isMask(password)) throw new BadValue(maskFault(`the password in ${row}`));
      if ((passwords.get(key) ?? password) !== password)
        throw new BadValue(`${quoted(dn)} has two different passwords`);
      passwords.set(key, password);
    });
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`in ${quoted(path)}, ${error.message}`) : error;
  }
  return passwords;
}
