import { connection } from "../api/connection";
import { Button } from "../controls/Button";
import { Problem } from "../controls/Panel";
import type { Work } from "./Work";

export function Progress({
  work,
  onFit,
  onCancel,
}: {
  work: Work;
  onFit?: () => void;
  onCancel: () => void;
}) {
  const now = work.activity.value;
  if (!now) return onFit && !work.interrupted.value ? <Button label="Fit again" onClick={onFit} /> : null;
  return (
    <div class="progress">
      <span>{now.doing}…</span>
      <progress aria-label={now.doing} value={now.done} />
      <Button label="Cancel" onClick={onCancel} />
    </div>
  );
}

/** A fit does not go on by itself, as it may be what brought the daemon down. */
export function Trouble({ work, onGoOn }: { work: Work; onGoOn: () => void }) {
  if (!work.interrupted.value) return <Problem text={work.problem.value} />;
  const online = connection.value > 0;
  return (
    <div class="notice">
      <span role="alert">
        The connection to the daemon was lost, so the fit is not finished. This page still has your recordings
        and choices. {online ? "The daemon is back." : "You can go on once the daemon is back."}
      </span>
      <Button tone="primary" label="Go on" disabled={!online} onClick={onGoOn} />
    </div>
  );
}
