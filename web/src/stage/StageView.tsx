// Large controls for a performance. Nothing here asks a question.
import { Button } from "../controls/Button";
import { RecordButton } from "../files/RecordButton";
import { panic } from "../sound/panic";
import { chosenPool } from "../state/pools";
import { Faders } from "./Faders";
import { LearnButton, learnIsOn, LearnNotice } from "./learning";
import { Pad } from "./Pad";
import { SceneButtons } from "./SceneButtons";

export function StageView() {
  return (
    <div class={`stage-view ${learnIsOn.value ? "learning" : ""}`}>
      <h1 class="unseen">Stage</h1>
      <div class="stage-buttons">
        <RecordButton />
        <LearnButton />
        <Button tone="danger" label="Panic" title="Silence everything: /panic" onClick={panic} />
      </div>
      <SceneButtons />
      <div class="stage-controls">
        <Faders />
        {chosenPool.value && <Pad pool={chosenPool.value} />}
      </div>
      <LearnNotice />
    </div>
  );
}
