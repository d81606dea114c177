// A voice's large controls.
import { octavesAbove, rebalanced, scaled, scaledFromZero } from "../character/shaping";
import type { Trait } from "../character/turning";
import { CENTRE, LEVEL, type Formant, type Voice } from "./voice";

/** Those of all its vowels too. */
function withFormants(voice: Voice, change: (formants: Formant[]) => Formant[]): Voice {
  return {
    ...voice,
    formants: change(voice.formants),
    vowels: voice.vowels?.map((vowel) => withFormants(vowel, change)),
  };
}

export const VOICE_TRAITS: Trait<Voice>[] = [
  {
    label: "Brightness",
    ends: ["dark", "bright"],
    turn: (voice, by) =>
      withFormants(voice, (formants) => rebalanced(formants, (hz) => 5 * by * octavesAbove(hz, 500), LEVEL)),
  },
  {
    label: "Size",
    ends: ["child", "giant"],
    turn: (voice, by) =>
      withFormants(voice, (formants) =>
        formants.map((formant) => ({ ...formant, hz: scaled(formant.hz, 1.35 ** -by, CENTRE) })),
      ),
  },
  {
    label: "Breath",
    ends: ["clear", "airy"],
    turn: (voice, by) => ({
      ...voice,
      breath: scaledFromZero(voice.breath ?? 0, 4 ** by, 0.15, { min: 0, max: 1 }),
    }),
  },
  {
    label: "Vibrato",
    ends: ["straight", "wide"],
    turn: (voice, by) => ({
      ...voice,
      vibrato_cents: scaledFromZero(voice.vibrato_cents ?? 0, 3 ** by, 25, { min: 0, max: 1200 }),
    }),
  },
];
