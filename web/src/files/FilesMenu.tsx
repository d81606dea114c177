import { Menu } from "../controls/Menu";
import { pickFile } from "../lib/files";
import { attempt } from "../state/messages";
import { exportScene, importScene, readSceneFile } from "./sceneFile";
import { playSong } from "./song";

async function importPicked(file: File): Promise<void> {
  const scene = await readSceneFile(file);
  if (!scene) throw new Error(`${file.name} holds no scene in plain JSON.`);
  await importScene(scene);
}

const ITEMS = [
  { label: "Export the scene with its profiles", run: () => attempt(exportScene()) },
  { label: "Import a scene…", run: () => pickFile(".json", (file) => attempt(importPicked(file))) },
  {
    label: "Play a MIDI file…",
    run: () => pickFile(".mid,.midi,.kar,.rmi", (file) => attempt(playSong(file))),
  },
];

export const FilesMenu = () => <Menu label="Files" icon="more" items={ITEMS} />;
