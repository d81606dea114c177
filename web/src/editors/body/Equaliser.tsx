import type { Level } from "../../api/types";
import { Button } from "../../controls/Button";
import { Fader } from "../../controls/Fader";
import { NumberField } from "../../controls/NumberField";
import type { Quantity } from "../../controls/quantity";
import { patched } from "../../lib/lists";
import { formatNumber } from "../../lib/numbers";
import { BAND_DB, FLAT_BANDS } from "./body";

const GAIN: Quantity = { ...BAND_DB, initial: 0, digits: 3, travel: { min: -12, max: 12 } };

export function Equaliser({ bands, onChange }: { bands?: Level[]; onChange: (bands?: Level[]) => void }) {
  const shown = bands?.length ? bands : FLAT_BANDS;
  return (
    <>
      {shown.map(({ hz, db }, index) => {
        const control = {
          value: db,
          quantity: GAIN,
          onChange: (next: number) => onChange(patched(shown, index, { db: next })),
        };
        return (
          <div class="band" key={hz}>
            <span class="caption">{hz >= 1000 ? `${formatNumber(hz / 1000, 3)}k` : formatNumber(hz, 3)}</span>
            <Fader upright label={`${hz} Hz band`} {...control} />
            <NumberField label={`${hz} Hz band value, in dB`} {...control} />
          </div>
        );
      })}
      <Button label="Flat" disabled={!bands?.length} onClick={() => onChange(undefined)} />
    </>
  );
}
