/*
 * Every method of the API. To add a service, write a file beside this one, like feeds.ts, and list it below.
 * Each row states:
 *
 * route       Its place in REST. PUT and POST take their fields in a JSON body, the others in the query.
 * permission  One of those in ../access/roles.ts.
 * scope       What a token that is limited to groups gets:
 *               "unit"        The gateway answers NOT_FOUND unless the request's `unitId` is in its groups.
 *               "handler"     The handler, or the owner behind it, filters by `caller`: see `maySee` and
 *                             `directory.visibleTo`. What is hidden is NOT_FOUND, as if it did not exist.
 *               "whole-node"  PERMISSION_DENIED.
 *               "no-units"    The same as any token, since the method tells nothing of any unit.
 * audit       "change" and "command" are logged before they run, "read" is a request for data, and "none" is for
 *             catalogues and the like. The entry has the request, less its bytes and the fields that are
 *             named like a password or a secret, or marked `[debug_redact = true]`.
 * handle      `(request, caller, signal)`. Pass `caller` on with each bus call; the owner's `Handlers` get it as
 *             their second argument. `signal` aborts when the client leaves, its token ends or the node stops.
 * upload      Optional: `{ field, maxBytes }` lets that bytes field be a file of up to 32 MiB. In REST the body is
 *             then the file itself, and the other fields go in the query. The bus carries it in one call.
 *
 * For `returns (stream X)`, `handle` is an async generator that pages or long-polls over unary bus calls and
 * events; the bus skips streaming methods. It is resumed only as fast as the client reads, so whatever it gathers
 * meanwhile must be bounded. Check the request before the first `yield`, and then a refusal is a plain HTTP error.
 * `yield undefined` opens the stream without a message. Clean up in `finally`, and let every wait end on `signal`.
 * REST writes one message on each line, an empty line as a keep-alive, and `{"error": {…}}` last on a failure.
 *
 * `returns (stream FileChunk)` is a download, which REST gives raw. Its first chunk has the type and the name.
 */
import { auditMethods } from "./audit.ts";
import { commandMethods } from "./commands.ts";
import { complianceMethods } from "./compliance.ts";
import { diagnosisMethods } from "./diagnosis.ts";
import { ecallMethods } from "./ecalls.ts";
import { federationMethods } from "./federation.ts";
import { feedMethods } from "./feeds.ts";
import { groupMethods } from "./groups.ts";
import type { ApiMethod, Backend } from "./method.ts";
import { nodeMethods } from "./node.ts";
import { withSelfMethod } from "./self.ts";
import { teledataMethods } from "./teledata.ts";
import { tokenMethods } from "./tokens.ts";
import { unitMethods } from "./units.ts";
import { vehicleMethods } from "./vehicles.ts";

export function methodTable(backend: Backend): ApiMethod[] {
  return withSelfMethod([
    ...tokenMethods(backend),
    ...auditMethods(backend),
    ...unitMethods(backend),
    ...vehicleMethods(backend),
    ...groupMethods(backend),
    ...diagnosisMethods(backend),
    ...teledataMethods(backend),
    ...commandMethods(backend),
    ...federationMethods(backend),
    ...feedMethods(backend),
    ...complianceMethods(backend),
    ...ecallMethods(backend),
    ...nodeMethods(backend),
  ]);
}
