// GPX 1.1 and KML 2.2: a track for each unit, through its valid positions.
import type { Position } from "@apnk/contracts/v1";
import { type Content, hasFix, isoTime } from "./track.ts";

const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;" };
/** Markup, and the characters that XML 1.0 cannot hold at all. */
const NOT_PLAIN = /[&<>]|[^\t\n -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

interface Markup {
  start: string;
  /** Its title is escaped. */
  startTrack(title: string): string;
  points(positions: Position[]): string;
  endTrack: string;
  end: string;
}

const GPX: Markup = {
  start: '<gpx version="1.1" creator="apnk" xmlns="http://www.topografix.com/GPX/1/1">\n',
  startTrack: (title) => `<trk><name>${title}</name><trkseg>\n`,
  points: (positions) => positions.map(gpxPoint).join(""),
  endTrack: "</trkseg></trk>\n",
  end: "</gpx>\n",
};

/** A gx:Track has all of its times before its places, so a long track is several of them, joined. */
const KML: Markup = {
  start:
    '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>\n',
  startTrack: (title) =>
    `<Placemark><name>${title}</name><gx:MultiTrack><gx:interpolate>1</gx:interpolate>\n`,
  points: (positions) => {
    const times = positions.map(({ time }) => `<when>${isoTime(time)}</when>\n`);
    return `<gx:Track>\n${times.join("")}${positions.map(kmlPlace).join("")}</gx:Track>\n`;
  },
  endTrack: "</gx:MultiTrack></Placemark>\n",
  end: "</Document></kml>\n",
};

export function writeGpx(content: Content): AsyncGenerator<string> {
  return writeTracks(content, GPX);
}

export function writeKml(content: Content): AsyncGenerator<string> {
  return writeTracks(content, KML);
}

async function* writeTracks({ stretches }: Content, markup: Markup): AsyncGenerator<string> {
  yield XML_DECLARATION + markup.start;
  let openUnitId: string | undefined;
  for await (const { unitId, name, positions } of stretches) {
    const fixes = positions.filter(hasFix);
    if (fixes.length === 0) continue;
    if (unitId !== openUnitId) {
      if (openUnitId !== undefined) yield markup.endTrack;
      yield markup.startTrack(escapeXml(name ? `${name} (${unitId})` : unitId));
      openUnitId = unitId;
    }
    yield markup.points(fixes);
  }
  yield (openUnitId === undefined ? "" : markup.endTrack) + markup.end;
}

function gpxPoint({ latitude, longitude, altitudeM, time }: Position): string {
  const elevation = altitudeM === undefined ? "" : `<ele>${altitudeM}</ele>`;
  // GPX has -180 but not 180.
  const place = `lat="${degrees(latitude)}" lon="${degrees(longitude === 180 ? -180 : longitude)}"`;
  return `<trkpt ${place}>${elevation}<time>${isoTime(time)}</time></trkpt>\n`;
}

function kmlPlace({ latitude, longitude, altitudeM = 0 }: Position): string {
  return `<gx:coord>${degrees(longitude)} ${degrees(latitude)} ${altitudeM}</gx:coord>\n`;
}

/** Never with an exponent, which xsd:decimal does not allow. */
function degrees(value: number): string {
  return value.toFixed(8);
}

/** For the content of an element. */
function escapeXml(text: string): string {
  return text.replace(NOT_PLAIN, (character) => ENTITIES[character] ?? "\ufffd");
}
