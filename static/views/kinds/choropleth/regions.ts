/** Loads a set of regions, and joins a category's values to them. */
import {
  type GeoProjection,
  geoAlbersUsa,
  geoArea,
  geoAzimuthalEqualArea,
  geoCentroid,
  geoDistance,
  geoEqualEarth,
} from "d3-geo";
import type { Feature, FeatureCollection, MultiPolygon, Position } from "geojson";
import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import type { Dimension } from "../../../data/model/dimensions/dimension";
import { polygonsOf, readAtlas, readShapes } from "../../../data/transport/atlas";
import { countryNames, type Names, stateNames } from "./codes";

export interface Region {
  label: string;
  /** Wound as d3-geo expects. */
  shape: MultiPolygon;
}

export interface Regions {
  all: Region[];
  /** The region that a value names. */
  find(value: string): Region | undefined;
  /** Of equal area, and not yet fitted to a size. */
  projection(): GeoProjection;
}

export interface Join {
  /** The slot of each region that has one. */
  slots: Map<Region, number>;
  /** The slots without a region, missing and `(other)` among them. */
  unmatched: number[];
}

/** So that "Côte d’Ivoire" is "cote d'ivoire", "St. Lucia" is "Saint Lucia", and "004" is "4". */
const plain = (text: string) =>
  text
    .normalize("NFD")
    .toLowerCase()
    .replace(/&/g, " and ")
    .replace(/\bst\b/g, "saint")
    .replace(/\bthe\b/g, "")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/^0+(?=\d+$)/, "");

/**
 * On a sphere, the winding of a ring decides which side is inside. RFC 7946 and d3-geo disagree on
 * it and many files follow neither, so the smaller side is taken to be the inside.
 */
function rewound(polygon: Position[][]): Position[][] {
  const large = (rings: Position[][]) =>
    geoArea({ type: "Polygon", coordinates: rings }) > 2 * Math.PI;
  const rings = polygon
    .filter(({ length }) => length > 3)
    .map((ring, index) => (large([ring]) === (index === 0) ? ring.toReversed() : ring));
  // Antarctica's outer ring is a speck around the pole, which turns it inside out.
  return large(rings) ? rings.map((ring) => ring.toReversed()) : rings;
}

function featuresOf(file: Topology | FeatureCollection, object: string): Feature[] {
  if (file.type !== "Topology") return file.features;
  return feature(file, file.objects[object] as GeometryCollection).features;
}

/** Features with the same id are one region. */
function gather(features: Feature[], namesOf: (id: string | undefined, name: string) => Names) {
  const regions = new Map<unknown, Region & Names>();
  for (const { id: given, properties, geometry } of features) {
    const id = given == null ? undefined : String(given);
    const region = regions.get(id ?? Symbol()) ?? {
      ...namesOf(id, properties?.name ?? id ?? ""),
      shape: { type: "MultiPolygon", coordinates: [] },
    };
    region.shape.coordinates = region.shape.coordinates.concat(polygonsOf(geometry).map(rewound));
    regions.set(id ?? Symbol(), region);
  }
  return [...regions.values()].filter(({ shape }) => shape.coordinates.length > 0);
}

function indexed(
  all: (Region & Names)[],
  spell: (text: string) => string,
  projection: Regions["projection"],
): Regions {
  // Reversed, so that a name with two claimants goes to the one that the atlas calls by it.
  const byRank = all
    .flatMap((region) => region.aliases.map((alias, rank) => ({ alias, rank, region })))
    .sort((a, b) => b.rank - a.rank);
  const index = new Map(byRank.map(({ alias, region }) => [spell(alias), region]));
  return { all, find: (value) => index.get(spell(value)), projection };
}

/** Centred on the shapes, unless they span most of the world. */
function projectionFor(all: Region[]): GeoProjection {
  const coordinates = all.flatMap(({ shape }) => shape.coordinates);
  const middle = geoCentroid({ type: "MultiPolygon", coordinates });
  const near = coordinates.every(([ring = []]) =>
    ring.every(([x, y]) => geoDistance([x, y], middle) < Math.PI / 3),
  );
  return near ? geoAzimuthalEqualArea().rotate([-middle[0], -middle[1]]) : geoEqualEarth();
}

/** `name` is `countries`, `us-states`, or the path of a file of shapes in the cube at `base`. */
export async function loadRegions(base: URL, name: string): Promise<Regions> {
  if (name === "countries") {
    const features = featuresOf(await readAtlas(base, "countries-50m"), "countries");
    return indexed(gather(features, countryNames), plain, geoEqualEarth);
  }
  if (name === "us-states") {
    const features = featuresOf(await readAtlas(base, "states-10m"), "states");
    return indexed(gather(features, stateNames), plain, geoAlbersUsa);
  }
  const features = featuresOf(await readShapes(new URL(name, base)), "regions");
  const all = gather(features, (id, label) => ({ label, aliases: id === undefined ? [] : [id] }));
  return indexed(all, String, () => projectionFor(all));
}

/** A region shows one value. Of several spellings, the first has it and the rest are unmatched. */
export function joinRegions(regions: Pick<Regions, "find">, category: Dimension): Join {
  const join: Join = { slots: new Map(), unmatched: [] };
  for (let slot = 0; slot < category.slots; slot++) {
    const region = category.extras.has(slot) ? undefined : regions.find(String(category.key(slot)));
    if (region && !join.slots.has(region)) join.slots.set(region, slot);
    else join.unmatched.push(slot);
  }
  return join;
}
