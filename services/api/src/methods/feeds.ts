import { FeedServiceDefinition } from "@apnk/contracts/v1";
import { type ApiMethod, type Backend, expose } from "./method.ts";

export function feedMethods(backend: Backend): ApiMethod[] {
  const feeds = backend.client(FeedServiceDefinition);

  return expose(FeedServiceDefinition, {
    listFeeds: {
      route: "GET /api/v1/feeds",
      permission: "federation.read",
      scope: "whole-node",
      audit: "read",
      handle: feeds.listFeeds,
    },
    pauseFeed: {
      route: "POST /api/v1/feeds/{feed}/pause",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: feeds.pauseFeed,
    },
    resumeFeed: {
      route: "POST /api/v1/feeds/{feed}/resume",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: feeds.resumeFeed,
    },
    resendPeriod: {
      route: "POST /api/v1/feeds/{feed}/resends",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: feeds.resendPeriod,
    },
    cancelResend: {
      route: "DELETE /api/v1/feeds/{feed}/resends/{id}",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: feeds.cancelResend,
    },
    listSetAside: {
      route: "GET /api/v1/feeds/{feed}/set-aside",
      permission: "federation.read",
      scope: "whole-node",
      audit: "read",
      handle: feeds.listSetAside,
    },
    clearSetAside: {
      route: "DELETE /api/v1/feeds/{feed}/set-aside",
      permission: "federation.change",
      scope: "whole-node",
      audit: "change",
      handle: feeds.clearSetAside,
    },
  });
}
