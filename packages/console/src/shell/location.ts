import { useEffect, useState } from "preact/hooks";

/** The page is named in the URL's fragment, such as #/vehicle/42/commands. */
export function linkTo(...path: string[]): string {
  return `#/${path.map(encodeURIComponent).join("/")}`;
}

export function goTo(...path: string[]): void {
  location.hash = linkTo(...path);
}

export function usePath(): string[] {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  try {
    return (hash.split("?")[0] ?? "").split("/").slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

/** A link may end in #/map?token=SECRET. No server sees a fragment, and it leaves the address bar at once. */
export function takeLinkedToken(): string | undefined {
  const [page, query] = location.hash.split("?");
  const token = new URLSearchParams(query).get("token");
  if (token !== null) history.replaceState(null, "", page);
  return token || undefined;
}
