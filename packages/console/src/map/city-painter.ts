import type { Theme } from "../ui/theme.ts";
import type { Language } from "../words/words.ts";
import { CITIES } from "./cities.ts";
import { Labels } from "./labels.ts";
import { project } from "./mercator.ts";
import { isWithin, type Paint, screenX, screenY } from "./overlay.ts";

const SUBURB_PX = 14;

/** Larger cities come first, so theirs are the names that stay when there is little room. */
export function cityPainter(language: Language, theme: Theme): Paint {
  const cities = CITIES.map(([english, russian, latitude, longitude]) => ({
    name: language === "ru" ? russian : english,
    point: project({ latitude, longitude }),
  }));
  return (context, view) => {
    const labels = new Labels(context, theme.land, 14);
    context.font = `${view.zoom > 7 ? 13 : 11}px ${theme.font}`;
    context.fillStyle = theme.muted;
    const larger: { x: number; y: number }[] = [];
    for (const { name, point } of cities) {
      const [x, y] = [screenX(point, view), screenY(point, view)];
      if (!isWithin(x, y, view, 100)) continue;
      // A suburb must not stand in for a city whose name found no room.
      const isSuburb = larger.some((other) => Math.hypot(other.x - x, other.y - y) < SUBURB_PX);
      larger.push({ x, y });
      if (isSuburb) continue;
      // Below the dot, where a cluster of the city's vehicles leaves it readable.
      const left = x - context.measureText(name).width / 2;
      if (labels.write(name, left, y + 17)) context.fillRect(x - 1.5, y - 1.5, 3, 3);
    }
    return false;
  };
}
