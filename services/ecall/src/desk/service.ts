import {
  type Caller,
  checkPageSize,
  checkPeriod,
  checkUnitId,
  cutPage,
  type Handlers,
  invalid,
  isScoped,
  readPageToken,
  ServiceError,
} from "@apnk/contracts";
import type { EcallChangeServiceDefinition } from "@apnk/contracts/bus";
import type { Ecall, EcallServiceDefinition } from "@apnk/contracts/v1";
import type { Queryable } from "@apnk/runtime";
import type { Call } from "../call/call.ts";
import type { Policy } from "../call/policy.ts";
import type { Registry } from "../call/registration.ts";
import { crashDataOf } from "../card/crash-data.ts";
import type { Ledger } from "../storage/ledger.ts";
import {
  type Scope,
  type StoredCall,
  selectCall,
  selectChanges,
  selectPage,
  selectParts,
  selectRevision,
} from "../storage/select.ts";
import { type Act, handOver, review } from "./review.ts";
import { toEcall } from "./view.ts";

const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;
const CHANGES_AT_ONCE = 200;
const PAGE_TOKEN = /^call (\d{1,15})$/;

export interface DeskDependencies {
  database: Queryable;
  ledger: Ledger;
  registry: Registry;
  policy: Policy;
}

export function ecallService(dependencies: DeskDependencies): Handlers<EcallServiceDefinition> {
  const { database, ledger, registry, policy } = dependencies;

  async function find(id: string, caller: Caller): Promise<StoredCall> {
    if (!/^\d{6,18}$/.test(id)) throw invalid("id must be a card's id or short id, which are 6 to 18 digits");
    const stored = await selectCall(database, id, await scopeOf(caller, registry));
    if (!stored) throw new ServiceError("NOT_FOUND", `there is no emergency call ${id}`);
    return stored;
  }

  async function act(id: string, caller: Caller, change: (call: Call, act: Act) => void): Promise<Ecall> {
    const { call } = await find(id, caller);
    await ledger.change([call.id], (latest, occasion) => change(latest, { ...occasion, by: caller.name }));
    return toEcall(await find(call.id, caller), policy);
  }

  return {
    async listEcalls(request, caller) {
      checkPeriod(request);
      if (request.unitId !== "") checkUnitId(request.unitId);
      const pageSize = Math.min(checkPageSize(request.pageSize || DEFAULT_PAGE_SIZE), MAX_PAGE_SIZE);
      const [before] = readPageToken(request.pageToken, PAGE_TOKEN) ?? [];
      const revision = await selectRevision(database);
      const found = await selectPage(
        database,
        { ...request, before, limit: pageSize + 1 },
        await scopeOf(caller, registry),
      );
      const { rows, nextPageToken } = cutPage(found, pageSize, ({ call }) => `call ${call.number}`);
      return { ecalls: rows.map((row) => toEcall(row, policy)), nextPageToken, revision };
    },
    getEcall: async ({ id }, caller) => toEcall(await find(id, caller), policy),
    getCrashData: async ({ id }, caller) =>
      crashDataOf(await selectParts(database, (await find(id, caller)).call.id, 0)),
    reviewEcall: (request, caller) => act(request.id, caller, (call, how) => review(call, request, how)),
    handOverEcall: ({ id, notes }, caller) => act(id, caller, (call, how) => handOver(call, notes, how)),
  };
}

export function changeService({
  database,
  registry,
  policy,
}: DeskDependencies): Handlers<EcallChangeServiceDefinition> {
  return {
    async listEcallChanges({ afterRevision }, caller) {
      if (afterRevision !== undefined && !(Number.isSafeInteger(afterRevision) && afterRevision >= 0)) {
        throw invalid("afterRevision must be the revision of a list or of a call");
      }
      const latest = await selectRevision(database);
      if (afterRevision === undefined || afterRevision >= latest) return { ecalls: [], revision: latest };
      const rows = await selectChanges(
        database,
        afterRevision,
        CHANGES_AT_ONCE,
        await scopeOf(caller, registry),
      );
      const last = rows.at(-1)?.revision ?? latest;
      return {
        ecalls: rows.map((row) => toEcall(row, policy)),
        revision: rows.length < CHANGES_AT_ONCE ? Math.max(last, latest) : last,
      };
    },
  };
}

async function scopeOf(caller: Caller, registry: Registry): Promise<Scope | undefined> {
  if (!isScoped(caller)) return undefined;
  const groups = [...caller.groups];
  return { groups, unitIds: (await registry.listMembers({ groups })).unitIds };
}
