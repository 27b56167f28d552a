import { printNote } from "../output/print.ts";

/** Far more than any password, which the node limits. */
const MAX_INPUT_BYTES = 1024;

/** One line, without its end. A password is never an argument, where `ps` and the shell's history would show it. */
export async function readPassword(input: NodeJS.ReadStream): Promise<string> {
  if (input.isTTY) printNote("Type the password, then press Enter and Ctrl-D.");
  let bytes = Buffer.alloc(0);
  for await (const chunk of input) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_INPUT_BYTES) throw new Error("Standard input is too long to be a password.");
  }

  const password = new TextDecoder().decode(bytes).replace(/[\r\n]+$/, "");
  if (password.includes("\ufffd")) throw new Error("The password on standard input is not UTF-8.");
  if (password === "") throw new Error("Standard input has no password. To remove one, use --no-password.");
  return password;
}
