// The daemon's recordings of its own output.
import { useEffect, useState } from "preact/hooks";
import { call } from "../api/connection";
import { useQuery } from "../api/useQuery";
import { Button } from "../controls/Button";
import { Icon } from "../controls/Icon";
import { Panel } from "../controls/Panel";
import { duration } from "../lib/time";
import { ask, attempt, tell } from "../state/messages";
import { RecordButton } from "./RecordButton";

interface Take {
  name: string;
  bytes: number;
  time: number;
  seconds?: number;
  recording?: boolean;
}

const urlOf = (name: string): string => `recordings/${encodeURIComponent(name)}.wav`;

async function remove(name: string): Promise<void> {
  if (await ask({ title: `Delete the take “${name}”?`, text: "This cannot be undone.", choices: ["Delete"] }))
    await call("/record/delete", name);
}

function Player({ name, onEnd }: { name: string; onEnd: () => void }) {
  function fail(): void {
    tell(`This browser cannot play “${name}”. Download it instead.`, "error");
    onEnd();
  }
  return <audio controls autoplay aria-label={name} src={urlOf(name)} onEnded={onEnd} onError={fail} />;
}

function Row({ take, playing, onPlay }: { take: Take; playing: boolean; onPlay: (name?: string) => void }) {
  const { name, bytes, seconds, recording } = take;
  const size = `${seconds === undefined ? "" : `${duration(seconds)} · `}${(bytes / 1e6).toFixed(1)} MB`;
  return (
    <li>
      <span class="name">
        {name} <span class="caption">{recording ? "Being recorded" : size}</span>
      </span>
      {!recording && (
        <div class="group">
          <Button
            iconOnly
            icon={playing ? "stop" : "play"}
            label={`${playing ? "Stop" : "Play"} ${name}`}
            onClick={() => onPlay(playing ? undefined : name)}
          />
          <a
            class="button quiet icon-only"
            href={urlOf(name)}
            download={`${name}.wav`}
            title={`Download ${name}`}
          >
            <Icon name="export" />
          </a>
          <Button iconOnly icon="delete" label={`Delete ${name}`} onClick={() => attempt(remove(name))} />
        </div>
      )}
      {playing && <Player name={name} onEnd={() => onPlay(undefined)} />}
    </li>
  );
}

export function Takes() {
  const takes = useQuery<Take[]>("/record/list", { notices: ["/record/changed"] }) ?? [];
  const [playing, setPlaying] = useState<string>();
  const isGone = !takes.some(({ name }) => name === playing);
  useEffect(() => setPlaying((name) => (isGone ? undefined : name)), [isGone]);
  return (
    <Panel title="Takes" class="takes" tools={<RecordButton />}>
      {takes.length ? (
        <ul>
          {takes
            .toSorted((one, other) => other.time - one.time)
            .map((take) => (
              <Row key={take.name} take={take} playing={take.name === playing} onPlay={setPlaying} />
            ))}
        </ul>
      ) : (
        <p class="empty">Nothing is recorded yet.</p>
      )}
    </Panel>
  );
}
