// Says, in every view, that what plays by itself has been stopped, as a panic does.
import { call } from "../api/connection";
import { Button } from "../controls/Button";
import { useInterval } from "../lib/useInterval";
import { attempt } from "../state/messages";
import { auto, autoStatus } from "./auto";

const POLL_MS = 2000;

export function Paused() {
  useInterval(autoStatus.refresh, POLL_MS);
  const { timetable, chimes, loops } = auto.state.value;
  if (!autoStatus.state.value?.paused || ![timetable, chimes, loops].some((list) => list?.length))
    return null;
  return (
    <aside class="notice" aria-label="Paused">
      <span role="status">The timetable, chimes and loops are paused. A panic pauses them too.</span>
      <Button
        icon="play"
        label="Resume them"
        onClick={() => attempt(call("/auto/resume").then(autoStatus.refresh))}
      />
    </aside>
  );
}
