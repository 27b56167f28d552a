/**
 * What submit_sm_resp may have called the message that a receipt names, the likeliest first. Many SMSCs give the
 * id in hexadecimal there and in decimal here, or the other way round.
 */
export function spellingsOfMessageId(id: string): string[] {
  const plain = foldMessageId(id);
  return [
    plain,
    ...(/^\d{1,64}$/.test(plain) ? [BigInt(plain).toString(16)] : []),
    ...(/^[\da-f]{1,64}$/.test(plain) ? [BigInt(`0x${plain}`).toString()] : []),
  ];
}

/** Without the case and the leading zeros, which also differ between the two. */
export function foldMessageId(id: string): string {
  return id.toLowerCase().replace(/^0+(?=.)/, "");
}
