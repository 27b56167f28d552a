const PUNCTUATION = /[\s().\p{Pd}]/gu;
/** A number as it is dialled within Russia: ten digits, with or without the trunk prefix 8. */
const RUSSIAN_NUMBER = /^8?([3489]\d{9})$/;
/** E.164. Terminals pad the fixed-width MSISDN field with leading zeros. */
const INTERNATIONAL_NUMBER = /^(?:\+|0*)([1-9]\d{9,14})$/;

/** Gives the international form, +79161234567, or nothing if the text is not a phone number. */
export function normalisePhone(text: string): string | undefined {
  const compact = text.replace(PUNCTUATION, "");
  const russian = RUSSIAN_NUMBER.exec(compact.replace(/^0+/, ""))?.[1];
  const digits = russian === undefined ? INTERNATIONAL_NUMBER.exec(compact)?.[1] : `7${russian}`;
  return digits && `+${digits}`;
}
