// What the daemon says of a fit, in the editor's words.
import type { ModelKind } from "../api/types";
import { KIND_LABELS } from "../state/kinds";
import { messageOf } from "../state/messages";

export type Grade = "good" | "fair" | "poor";

export interface Judged {
  verdict: Grade;
  advice?: string;
  remarks: string[];
}

export interface Figure {
  key: string;
  label: string;
  db: number;
}

export const GRADE_LABELS: Record<Grade, string> = { good: "Good", fair: "Fair", poor: "Poor" };

const MEANINGS: Record<Grade, string> = {
  good: "The model is close to what was recorded.",
  fair: "You may hear a difference from what was recorded.",
  poor: "The model is far from what was recorded.",
};

/** The daemon calls a kind by its name in a profile, which is not on the buttons. */
function sentence(text: string): string {
  const label = (whole: string, lead: string, name: string): string =>
    Object.hasOwn(KIND_LABELS, name) ? lead + KIND_LABELS[name as ModelKind] : whole;
  return messageOf(text.replace(/(kind (?:is )?)"(\w+)"/, label));
}

export function Verdict({ verdict, advice }: Omit<Judged, "remarks">) {
  return (
    <p class="verdict">
      <strong class={`grade ${verdict}`}>{GRADE_LABELS[verdict]} fit</strong>{" "}
      <span>
        {MEANINGS[verdict]} {advice && sentence(advice)}
      </span>
    </p>
  );
}

export function Remarks({ remarks }: Pick<Judged, "remarks">) {
  return <p class="hint">{remarks.map(sentence).join(" ")}</p>;
}

export function Fact({ term, children }: { term: string; children: string }) {
  return (
    <div>
      <dt>{term}</dt>
      <dd>{children}</dd>
    </div>
  );
}

export function Figures({ figures }: { figures: Figure[] }) {
  return (
    <>
      {figures.map(({ key, label, db }) => (
        <Fact key={key} term={label}>{`${db.toFixed(2)} dB`}</Fact>
      ))}
    </>
  );
}
