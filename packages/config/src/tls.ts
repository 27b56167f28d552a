import { z } from "zod";
import { section, text } from "./values.ts";

/** For a connection that this node makes. */
export const clientTls = section({
  ca: text().optional(),
  cert: text().optional(),
  key: text().optional(),
  serverName: text().optional(),
});

/** Where no URL asks for TLS, `tls: true` does. */
export const switchedTls = z.preprocess(
  (input) => (input === "true" ? {} : input === "false" ? undefined : input),
  clientTls.optional(),
);
