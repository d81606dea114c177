// A body's large controls.
import { raised, scaled, shelf, withPointsAt } from "../character/shaping";
import type { Trait } from "../character/turning";
import { HZ } from "../quantities";
import { BAND_DB, FLAT_BANDS, MAX_BANDS, type Body } from "./body";

const IMPULSE_SECONDS = 2;
const IMPULSE_RATE = { min: 1000, max: 768000 };
/** Base64 of float32. */
const LETTERS_PER_SAMPLE = 16 / 3;

function equalised(body: Body, gainAt: (hz: number) => number): Body {
  const own = body.bands?.length ? body.bands : FLAT_BANDS;
  const anchors = own.length + FLAT_BANDS.length <= MAX_BANDS ? FLAT_BANDS.map(({ hz }) => hz) : [];
  const bands = withPointsAt(own, "db", anchors);
  return {
    ...body,
    bands: bands.map((band) => ({ ...band, db: raised(band.db, gainAt(band.hz), BAND_DB) })),
  };
}

/** Moves every resonance by one factor. The recording is played at another rate, as far as its limits allow. */
function resized(body: Body, wanted: number): Body {
  const { impulse } = body;
  const slowest = impulse ? Math.ceil(impulse.samples.length / LETTERS_PER_SAMPLE / IMPULSE_SECONDS) : 0;
  const rates = { ...IMPULSE_RATE, min: Math.max(IMPULSE_RATE.min, slowest) };
  const played = impulse && { ...impulse, rate: scaled(impulse.rate, wanted, rates) };
  const factor = played ? played.rate / impulse.rate : wanted;
  const move = (hz: number): number => (hz ? scaled(hz, factor, HZ) : hz);
  // Points that the ends of the range push together become one.
  const curve = (points: Body["edits"]) =>
    points
      ?.map((point) => ({ ...point, hz: move(point.hz) }))
      .filter((point, index, all) => point.hz !== all[index - 1]?.hz);
  return {
    ...body,
    impulse: played,
    response: curve(body.response),
    edits: curve(body.edits),
    resonance_edits: body.resonance_edits?.map((edit) => ({
      ...edit,
      hz: move(edit.hz),
      low_hz: edit.low_hz && move(edit.low_hz),
      high_hz: edit.high_hz && move(edit.high_hz),
      shift_hz: edit.shift_hz && scaled(edit.shift_hz, factor, { min: -HZ.max, max: HZ.max }),
    })),
  };
}

export const BODY_TRAITS: Trait<Body>[] = [
  {
    label: "Brightness",
    ends: ["dark", "bright"],
    turn: (body, by) => equalised(body, (hz) => 12 * by * shelf(hz, 2000)),
  },
  {
    label: "Warmth",
    ends: ["thin", "warm"],
    turn: (body, by) => equalised(body, (hz) => 9 * by * (1 - shelf(hz, 300))),
  },
  { label: "Size", ends: ["small", "large"], turn: (body, by) => resized(body, 1.5 ** -by) },
];
