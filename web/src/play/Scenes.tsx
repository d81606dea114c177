import { call } from "../api/connection";
import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { Menu } from "../controls/Menu";
import { FilesMenu } from "../files/FilesMenu";
import { scenes } from "../state/daemon";
import { ask, attempt, tell } from "../state/messages";
import { earlierScenes, goBackTo, loadScene, saveScene, sceneName } from "../state/scene";

async function save(): Promise<void> {
  const own = sceneName.state.peek();
  let replacing: string | undefined;
  async function submit(name: string): Promise<void> {
    if (name !== own && scenes.state.peek().includes(name)) replacing = name;
    else await saveAndTell(name);
  }
  const text = "A scene holds the pools, room, MIDI, tuning, speakers and timetable.";
  await ask({
    title: "Save the scene",
    text,
    choices: ["Save"],
    field: { label: "Name", value: own, submit },
  });
  if (replacing === undefined) return;
  const title = `Replace the scene “${replacing}”?`;
  if (await ask({ title, text: "What is playing now takes its place.", choices: ["Replace"] }))
    await saveAndTell(replacing);
}

async function saveAndTell(name: string): Promise<void> {
  await saveScene(name);
  tell(`Saved the scene “${name}”`);
}

async function remove(name: string): Promise<void> {
  const title = `Delete the scene “${name}”?`;
  if (await ask({ title, text: "What is playing stays as it is.", choices: ["Delete"] }))
    await call("/scenes/delete", name);
}

export function SaveSceneButton() {
  return <Button label="Save scene…" onClick={() => attempt(save())} />;
}

function EarlierScenes() {
  const items = earlierScenes.value.map((earlier) => ({
    label: `Before ${earlier.before}, ${new Date(earlier.time).toLocaleString([], { dateStyle: "short", timeStyle: "medium" })}`,
    run: () => attempt(goBackTo(earlier)),
  }));
  return items.length > 0 ? <Menu label="Go back to unsaved work" icon="undo" items={items} /> : null;
}

export function Scenes() {
  const name = scenes.state.value.includes(sceneName.state.value) ? sceneName.state.value : "";
  const load = (chosen: string): void => attempt(loadScene(chosen));
  return (
    <>
      <span class="named" title="/scenes/load NAME">
        <span class="caption">Scene</span>
        <Select
          label="Scene"
          value={name}
          options={optionsOf(scenes.state.value, name ? undefined : "Load a scene…")}
          onChange={load}
        />
      </span>
      {name && (
        <div class="group">
          <Button iconOnly icon="revert" label="Load this scene again" onClick={() => load(name)} />
          <Button iconOnly icon="delete" label="Delete this scene" onClick={() => attempt(remove(name))} />
        </div>
      )}
      <EarlierScenes />
      <SaveSceneButton />
      <FilesMenu />
    </>
  );
}
