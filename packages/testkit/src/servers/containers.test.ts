import { expect, test, vi } from "vitest";
import { startContainers } from "./containers.ts";

vi.mock("testcontainers", () => ({
  getContainerRuntimeClient: () => Promise.reject(new Error("no runtime")),
}));

test("without a container engine, the error says what to do", async () => {
  await expect(startContainers(["redis"])).rejects.toThrow(/needs a running Docker .* unset the variable/);
});
