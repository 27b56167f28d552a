import { execFile } from "node:child_process";
import { promisify } from "node:util";

const NEW_KEY = "req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
const AUTHORITY = "-subj /CN=authority -keyout ca.key -out ca.pem";
const HOST = [
  "-subj /CN=host -keyout key.pem -out cert.pem -CA ca.pem -CAkey ca.key",
  "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1",
].join(" ");

/** Writes ca.pem, and the cert.pem and key.pem that it vouches for. They name 127.0.0.1 and nothing else. */
export async function makeCertificates(directory: string): Promise<void> {
  for (const subject of [AUTHORITY, HOST]) {
    await promisify(execFile)("openssl", `${NEW_KEY} ${subject}`.split(" "), { cwd: directory });
  }
}
