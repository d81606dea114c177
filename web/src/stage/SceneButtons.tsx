import { range } from "d3-array";
import { call } from "../api/connection";
import { useQuery } from "../api/useQuery";
import { midi } from "../midi/setup";
import { attempt, tell } from "../state/messages";
import { loadScene, sceneName } from "../state/scene";
import { learnIsOn } from "./learning";

interface SceneInfo {
  name: string;
  shipped: boolean;
  description?: string;
  error?: string;
}

const PROGRAMS = range(128);

const programsOf = (name: string): number[] =>
  (midi.state.value.programs ?? []).filter(({ scene }) => scene === name).map(({ program }) => program);

/** Gives it the first free program, or takes away those that it has. */
function toggleProgram(name: string): void {
  const own = programsOf(name);
  const free = PROGRAMS.find(
    (number) => !midi.state.peek().programs?.some(({ program }) => program === number),
  );
  if (own.length > 0) for (const program of own) attempt(call("/midi/program", program));
  else if (free === undefined) tell("All 128 programs are taken.", "error");
  else attempt(call("/midi/program", free, name));
}

/** The user's own come first. */
export function SceneButtons() {
  const all = useQuery<SceneInfo[]>("/scenes/info", { notices: ["/scenes/changed"] }) ?? [];
  const scenes = all.filter(({ error }) => !error).sort((one, other) => +one.shipped - +other.shipped);
  return (
    <div class="scene-buttons" role="group" aria-label="Scenes">
      {scenes.map(({ name, description }) => (
        <button
          key={name}
          type="button"
          title={description}
          aria-current={name === sceneName.state.value}
          onClick={() => (learnIsOn.value ? toggleProgram(name) : attempt(loadScene(name)))}
        >
          <span>{name}</span>
          {learnIsOn.value && (
            <small>
              {" "}
              {programsOf(name).length ? `Program ${programsOf(name).join(", ")}` : "No program"}
            </small>
          )}
        </button>
      ))}
    </div>
  );
}
