import { ResultCode, resultCodeName } from "@apnk/egts";

/** Why a connection ended. */
export type Trouble =
  /** `cause` is the system's code, such as ECONNREFUSED. */
  | { kind: "unreachable"; cause: string }
  | { kind: "closed" }
  | { kind: "silent" }
  | { kind: "garbled"; message: string }
  | { kind: "loginRefused"; code: number };

const UNREACHABLE_BECAUSE: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing listens there; `apnk up` starts a node",
  ENOTFOUND: "there is no host of that name",
  EAI_AGAIN: "the host's name cannot be looked up",
  ETIMEDOUT: "the host does not answer",
  EMFILE: "this process may open no more sockets; raise `ulimit -n`",
  EADDRNOTAVAIL: "this machine has no free port to dial it from",
};

const REFUSED_BECAUSE: Readonly<Record<number, string>> = {
  [ResultCode.authDenied]: "the unit is not registered, or its password is missing or wrong",
  [ResultCode.idNotFound]: "the server does not know the unit",
  [ResultCode.badDataFormat]: "the server may expect the other protocol version",
};

export function describeCode(code: number): string {
  return `${resultCodeName(code)} (${code})`;
}

/** With its likely cause, where one is known. */
export function explainCode(code: number): string {
  const because = REFUSED_BECAUSE[code];
  return because ? `${describeCode(code)}: ${because}` : describeCode(code);
}

export function describeTrouble(trouble: Trouble): string {
  switch (trouble.kind) {
    case "unreachable":
      return `cannot connect: ${UNREACHABLE_BECAUSE[trouble.cause] ?? trouble.cause}`;
    case "closed":
      return "the server closed the connection";
    case "silent":
      return "a packet got no answer, even after it was sent again";
    case "garbled":
      return `the server's answer is not EGTS: ${trouble.message}`;
    case "loginRefused":
      return `the login was refused with ${explainCode(trouble.code)}`;
  }
}
