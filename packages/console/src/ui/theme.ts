import { useEffect, useState } from "preact/hooks";

const VARIABLES = [
  "text",
  "muted",
  "line",
  "surface",
  "accent",
  "good",
  "warn",
  "bad",
  "land",
  "water",
  "shore",
  "grid",
  "moving",
  "stopped",
  "silent",
  "font",
] as const;

/** The style sheet's variables, for what is drawn on a canvas. */
export type Theme = Record<(typeof VARIABLES)[number], string>;

function readTheme(): Theme {
  const style = getComputedStyle(document.documentElement);
  return Object.fromEntries(VARIABLES.map((name) => [name, style.getPropertyValue(`--${name}`)])) as Theme;
}

export function useTheme(): Theme {
  const [theme, setTheme] = useState(readTheme);
  useEffect(() => {
    const scheme = matchMedia("(prefers-color-scheme: dark)");
    const update = (): void => setTheme(readTheme());
    scheme.addEventListener("change", update);
    return () => scheme.removeEventListener("change", update);
  }, []);
  return theme;
}
