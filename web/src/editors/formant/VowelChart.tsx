import { patched } from "../../lib/lists";
import { hzAxis } from "../../plot/axes";
import { useFrame, type Point } from "../../plot/frame";
import { Handles } from "../../plot/Handles";
import { Curve } from "../../plot/marks";
import { Plot } from "../../plot/Plot";
import { Pencil } from "../../plot/Surface";
import { releaseSoon, strike } from "../../sound/strike";
import type { Formant } from "./voice";

/** Typical second and first formants of a low voice, round the edge of the vowel space. */
const OUTER = {
  i: [2300, 280],
  e: [2100, 400],
  ɛ: [1850, 550],
  æ: [1650, 700],
  a: [1300, 800],
  ɑ: [1050, 720],
  ɔ: [850, 560],
  o: [760, 420],
  u: [740, 300],
};
const INNER = { y: [1800, 290], ø: [1600, 400], ə: [1380, 510] };

const placeOf = ([x = 0, y = 0]: number[]): Point => ({ x, y });

function Vowels() {
  const { x, y } = useFrame();
  const outline = Object.values(OUTER).map(placeOf);
  return (
    <>
      <Curve class="original faint" points={[...outline, ...outline.slice(0, 1)]} />
      {Object.entries({ ...OUTER, ...INNER }).map(([symbol, place]) => (
        <text
          key={symbol}
          class="symbol"
          x={x(placeOf(place).x)}
          y={y(placeOf(place).y) + 5}
          aria-hidden="true"
        >
          {symbol}
        </text>
      ))}
    </>
  );
}

/** The first two if they rise, since any later ones may only fill in the spectrum. Otherwise the two lowest. */
function resonancesOf(formants: Formant[]): { hz: number; index: number }[] {
  const all = formants.map(({ hz }, index) => ({ hz, index }));
  const [first, second] = all;
  return first && second && first.hz < second.hz ? all : all.sort((one, other) => one.hz - other.hz);
}

/** The first and second formants as a place among the vowels. Pressing anywhere sings that vowel. */
export function VowelChart({
  formants,
  onChange,
}: {
  formants: Formant[];
  onChange: (formants: Formant[]) => void;
}) {
  const [first, second] = resonancesOf(formants);
  if (!first || !second) return <p class="empty">The vowel chart needs two formants.</p>;
  const place = { x: second.hz, y: first.hz };

  const moveTo = ({ x, y }: Point): void => {
    const lower = patched(formants, first.index, { hz: Math.round(y) });
    onChange(patched(lower, second.index, { hz: Math.round(Math.max(x, y + 50)) }));
  };

  function sing(from: Point) {
    strike();
    moveTo(from);
    return moveTo;
  }

  return (
    <Plot
      label="Vowel chart"
      x={{ ...hzAxis([2900, 560]), unit: "F2" }}
      y={{ ...hzAxis([1000, 220]), unit: "F1" }}
    >
      <Vowels />
      <Pencil cursor="pointer" onStroke={sing} onEnd={releaseSoon} />
      <Handles
        single
        silent
        noun="Vowel"
        points={[place]}
        describe={() => `first formant ${first.hz} Hz, second ${second.hz} Hz`}
        onGrab={() => (carry) => moveTo(carry(place))}
      />
    </Plot>
  );
}
