import { Refusal } from '../../rules/findings';

const OLD_OFFICE_FILE = 'd0cf11e0';
const ZIP_FILE = '504b0304';

export function isWorkbook(bytes: Buffer): boolean {
  const signature = bytes.subarray(0, 4).toString('hex');
  if (signature === OLD_OFFICE_FILE)
    throw new Refusal(
      'This is an old or password-protected Excel file.',
      'Save it as .xlsx without a password, or as CSV.',
    );
  return signature === ZIP_FILE;
}
