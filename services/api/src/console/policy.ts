import type { Config } from "@apnk/config";

/** What any browser may learn of the config. */
export type ConsoleSettings = Config["console"] & Pick<Config, "absentRoles">;

/** Nothing inline, no eval, and nothing from elsewhere but the pictures of a configured tile server. */
export function securityHeaders({ tiles }: ConsoleSettings): Record<string, string> {
  // Leaflet stops a tile that is loading by giving it an empty data: picture.
  const images = tiles === undefined ? "'self'" : `'self' data: ${new URL(tiles).origin}`;
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    `img-src ${images}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return {
    "content-security-policy": policy.join("; "),
    "x-content-type-options": "nosniff",
    // Public tile servers refuse requests that name no origin.
    "referrer-policy": "strict-origin",
  };
}
