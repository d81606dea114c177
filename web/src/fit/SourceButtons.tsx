import { Button } from "../controls/Button";
import { FilesButton } from "../controls/FileButton";
import { Meter } from "../controls/Meter";
import { attempt, tell } from "../state/messages";
import { view } from "../state/route";
import { takeRecordings } from "./intake";
import { record, recording } from "./microphone";
import { takeRecording } from "./single";
import { subject } from "./subject";

async function recordAndFit(): Promise<void> {
  const file = await record();
  if (!file) return;
  if (view.peek() !== "fit") tell("The microphone is off. What it recorded is kept in Fit.");
  subject.value = "recording";
  takeRecording(file);
}

export function SourceButtons({ first }: { first?: boolean }) {
  const now = recording.value;
  if (now)
    return (
      <div class="recording">
        <Meter label="Microphone level" peak={now.peak} />
        <span>{now.seconds.toFixed(1)} s</span>
        <Button tone="danger" icon="stop" label="Stop and fit" onClick={now.stop} />
      </div>
    );
  return (
    <div class="row sources">
      <FilesButton
        tone={first ? "primary" : undefined}
        icon="import"
        label="Choose files"
        picks="files"
        onFiles={takeRecordings}
      />
      <FilesButton icon="folder" label="Choose a folder" picks="folder" onFiles={takeRecordings} />
      <Button icon="microphone" label="Record" onClick={() => attempt(recordAndFit())} />
    </div>
  );
}
