// How an installation is doing, at a glance.
import type { Status } from "../api/types";
import { useQuery } from "../api/useQuery";
import { Icon } from "../controls/Icon";
import { Panel } from "../controls/Panel";
import { counted, formatNumber } from "../lib/numbers";
import { dateAndTime, duration, twoDigits } from "../lib/time";
import { sceneName } from "../state/scene";
import { auto, autoStatus, dayLabel, type Entry } from "../timetable/auto";
import { commandText } from "../timetable/text";
import { troublesOf } from "./troubles";
import { upcoming, type Turn } from "./upcoming";

const POLL_MS = 2000;
const TURNS_SHOWN = 8;

const percent = (share: number): string => `${Math.round(100 * share)}%`;

function Troubles({ status }: { status: Status }) {
  const troubles = troublesOf(status);
  return (
    <Panel title={troubles.length ? "Needs attention" : "All is well"} class="troubles">
      {troubles.length ? (
        <ul>
          {troubles.map(({ title, advice }) => (
            <li key={title} class="problem">
              <Icon name="warning" />
              <span>
                <strong>{title}.</strong> {advice}
              </span>
            </li>
          ))}
        </ul>
      ) : (
        <p class="hint">Nothing is paused, muted, unsaved or unlinked.</p>
      )}
    </Panel>
  );
}

function Figures({ status }: { status: Status }) {
  const { driver, rate, period, channels, load, load_max, voices, xruns, late, dropped, shed } = status;
  const figures = [
    [
      "Driver",
      driver,
      `${formatNumber(rate / 1000)} kHz · ${period} frames · ${counted(channels, "channel")}`,
    ],
    ["Load", percent(load), `${percent(load_max)} at its highest`],
    ["Dropouts", xruns, "since the start"],
    ["Voices", voices, `${shed} ended under overload`],
    ["Late commands", late, `${dropped} lost`],
    [
      "Scene",
      sceneName.state.value || "Unnamed",
      status.recording ? `Recording: ${duration(status.recorded)}` : "Not recording",
    ],
  ];
  return (
    <Panel title={`Belfry ${status.version}`}>
      <dl class="figures">
        {figures.map(([name, value, detail]) => (
          <div key={name}>
            <dt class="caption">{name}</dt>
            <dd class="figure">{value}</dd>
            <dd class="caption">{detail}</dd>
          </div>
        ))}
      </dl>
    </Panel>
  );
}

function actionOf({ command, strike, file }: Entry): string {
  if (command) return commandText(command);
  return strike ? `Strikes the hour on ${strike.pool}` : `Plays ${file ?? "a score"}`;
}

function waitOf({ wait }: Turn): string {
  const minutes = Math.ceil(wait / 60);
  if (minutes >= 48 * 60) return `in ${Math.round(minutes / (24 * 60))} days`;
  return minutes < 60 ? `in ${minutes} min` : `in ${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function Upcoming() {
  const { timetable = [], quiet = [] } = auto.state.value;
  const now = autoStatus.state.value;
  const turns = now ? upcoming(timetable, quiet, now).slice(0, TURNS_SHOWN) : [];
  const clock =
    now && `${dayLabel(now.day)} ${now.time.slice(0, 5)} ${now.zone}${now.quiet ? ", in quiet hours" : ""}`;
  return (
    <Panel title="Next in the timetable" tools={clock && <span class="caption">It is {clock}</span>}>
      {turns.length === 0 && <p class="empty">Nothing is timed.</p>}
      <ol class="events">
        {turns.map((turn, index) => (
          <li key={index}>
            <span class="caption">
              {dayLabel(turn.day)} {twoDigits(Math.floor(turn.second / 3600))}:
              {twoDigits(Math.floor(turn.second / 60) % 60)}, {now?.paused ? "if resumed" : waitOf(turn)}
            </span>
            <span>
              {actionOf(turn.entry)}
              {turn.hushed && ", but always in quiet hours"}
            </span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}

function RecentLog() {
  const lines = useQuery<{ time: number; text: string; count: number }[]>("/log/recent", {
    everyMs: POLL_MS,
  });
  return (
    <Panel title="Recent warnings and events">
      {lines?.length === 0 && <p class="empty">The daemon has logged nothing.</p>}
      <ol class="events">
        {lines?.map(({ time, text, count }) => (
          <li key={text}>
            <span class="caption">{dateAndTime(time)}</span>
            <span class={text.startsWith("warning:") ? "warning" : ""}>
              {text}
              {count > 1 && ` (${count} times)`}
            </span>
          </li>
        ))}
      </ol>
    </Panel>
  );
}

export function HealthView() {
  const status = useQuery<Status>("/status", { notices: ["/auto/changed"], everyMs: POLL_MS });
  return (
    <div class="settings-view health-view" role="region" aria-label="Health" tabIndex={0}>
      <h1 class="unseen">Health</h1>
      <div class="column">
        {status && <Troubles status={status} />}
        {status && <Figures status={status} />}
        <Upcoming />
      </div>
      <div class="column">
        <RecentLog />
      </div>
    </div>
  );
}
