import { ServiceError } from "@apnk/contracts";
import { clientAddressOf, type Proxies } from "../access/client-address.ts";
import type { Login, Logins } from "../access/logins.ts";
import type { OpenStreams } from "../access/open-streams.ts";
import { checkUnitScope, denialOf, type FindGroups } from "../access/rights.ts";
import type { AuditLog } from "../audit/audit-log.ts";
import { CallTrail } from "../audit/call-trail.ts";
import type { Call } from "./call.ts";
import { outcomeOf } from "./failures.ts";
import { pump } from "./pump.ts";

/** All that stands between a call and its handler. */
export interface Guards {
  proxies: Proxies;
  logins: Logins;
  findGroups: FindGroups;
  streams: OpenStreams;
  audit: AuditLog;
}

export async function answer(call: Call, guards: Guards): Promise<void> {
  const address = clientAddressOf(call, guards.proxies);
  const login = await guards.logins.logIn(call.headers.authorization, address);
  const trail = new CallTrail(guards.audit, call.method, login.token.name, address);
  try {
    trail.end("OK", await answerCaller(call, login, trail, guards));
  } catch (error) {
    trail.end(outcomeOf(error));
    throw error;
  }
}

/** Gives the response, unless that is a stream. */
async function answerCaller(call: Call, login: Login, trail: CallTrail, guards: Guards): Promise<unknown> {
  const { method, ending } = call;
  const { token } = login;
  const denial = denialOf(token, method);
  if (denial) throw new ServiceError("PERMISSION_DENIED", denial);

  const request = await call.readRequest();
  trail.describe(request);
  // A request can be slow to arrive, and a stream can last for days.
  const confirm = async (): Promise<void> => {
    await login.confirm();
    await checkUnitScope(token, method, request, guards.findGroups);
  };
  await confirm();
  if (method.reply !== "message") guards.streams.add({ token, ending, confirm });
  await trail.begin();

  const result = method.handle(request, token, ending.signal);
  if (Symbol.asyncIterator in result) return pump(result, call.send, ending.signal);
  const response = await result;
  // What was done is logged as done, also if the client has left without its reply.
  await call.send(response).catch((error: unknown) => ending.signal.aborted || Promise.reject(error));
  return response;
}
