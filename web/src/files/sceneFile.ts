// A scene with all its profiles as one file, and back. Importing never writes over anything.
import { call } from "../api/connection";
import { drafts } from "../document/draftStorage";
import { takenNames } from "../document/workspace";
import { alike } from "../lib/alike";
import { download, readText, stem } from "../lib/files";
import { profiles } from "../state/daemon";
import { attempt, messageOf, tell } from "../state/messages";
import { loadScene } from "../state/scene";
import { namesIn, renamedScene } from "./sceneNames";

const KIND = "scene-with-profiles";
const FORMAT = 1;
const NEW = "";
const MAX_BYTES = 256 << 20;

export interface SceneFile {
  format: number;
  kind: typeof KIND;
  name: string;
  scene: object;
  profiles: Record<string, object>;
}

const quoted = (names: string[]): string => names.map((name) => `“${name}”`).join(", ");
const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** The running scene, with its profiles as they are saved. */
export async function exportScene(): Promise<void> {
  const [scene, known] = await Promise.all([call<object>("/scenes/current"), call<string>("/scenes/name")]);
  const [name, used] = [known || "scene", namesIn(scene, "profile")];
  const entries = await Promise.all(
    used.map(async (each) => [each, await call<object>("/profiles/get", each)] as const),
  );
  const file: SceneFile = { format: FORMAT, kind: KIND, name, scene, profiles: Object.fromEntries(entries) };
  download(`${name}.belfry.json`, `${JSON.stringify(file, null, 2)}\n`);

  const unsaved = used.filter((each) => drafts.names.peek().includes(each));
  const lacking = [...namesIn(scene, "file"), ...namesIn(scene, "scene").filter((each) => each !== name)];
  if (unsaved.length) tell(`The file lacks your unsaved changes to ${quoted(unsaved)}.`, "error");
  if (lacking.length) tell(`The scene also names ${quoted(lacking)}, which the file does not hold.`, "error");
}

/** Undefined unless it holds a scene, with or without its profiles. */
export async function readSceneFile(file: File): Promise<SceneFile | undefined> {
  const json = await readText(file, undefined, MAX_BYTES)
    .then((text): unknown => JSON.parse(text))
    .catch(() => undefined);
  if (!isObject(json)) return undefined;
  if (!("kind" in json))
    return "pools" in json
      ? { format: FORMAT, kind: KIND, name: stem(file.name), scene: json, profiles: {} }
      : undefined;
  if (json.kind !== KIND) return undefined;
  const { format, name, scene, profiles: held } = json as Record<string, unknown>;
  if (typeof format === "number" && format > FORMAT) throw new Error(`${file.name} needs a later Belfry.`);
  if (typeof name !== "string" || !isObject(scene) || !isObject(held))
    throw new Error(`${file.name} is damaged: it needs a name, a scene and profiles.`);
  return json as SceneFile;
}

/** The first of "name", "name 2" and so on that is free, or that already holds the very same. */
async function placeFor(name: string, taken: string[], holdsIt: (name: string) => Promise<boolean>) {
  for (let number = 1; ; number++) {
    const candidate = number > 1 ? `${name} ${number}` : name;
    const isNew = !taken.some((other) => other.normalize() === candidate.normalize());
    if (isNew || (await holdsIt(candidate).catch(() => false))) return { name: candidate, isNew };
  }
}

/** Gives each profile's name here, and adds those that it writes to `written`. */
async function storeProfiles(held: SceneFile["profiles"], written: string[]): Promise<Map<string, string>> {
  await profiles.refresh();
  const names = new Map<string, string>();
  for (const [name, profile] of Object.entries(held)) {
    const taken = [...takenNames(), ...written, ...Object.keys(held).filter((other) => other !== name)];
    const place = await placeFor(name, taken, async (other) =>
      alike(await call("/profiles/get", other), profile),
    );
    if (place.isNew)
      await call("/profiles/put", place.name, profile, NEW).then(() => written.push(place.name));
    names.set(name.normalize(), place.name);
  }
  return names;
}

async function storeScene({ name, scene }: SceneFile, profileNames: Map<string, string>): Promise<string> {
  const under = (sceneName: string): object =>
    renamedScene(scene, (kind, old) => {
      if (kind === "profile") return profileNames.get(old.normalize()) ?? old;
      return kind === "scene" && old === name ? sceneName : old;
    });
  const place = await placeFor(name, await call<string[]>("/scenes/list"), async (other) =>
    alike(await call("/scenes/get", other), under(other)),
  );
  if (place.isNew) await call("/scenes/put", place.name, under(place.name));
  return place.name;
}

/** Whole or not at all. What is playing stays as it is. */
export async function importScene(file: SceneFile): Promise<void> {
  const written: string[] = [];
  try {
    const names = await storeProfiles(file.profiles, written);
    const name = await storeScene(file, names);
    const moves = [...names]
      .filter(([old, now]) => old !== now.normalize())
      .map(([old, now]) => ` Its “${old}” is “${now}” here.`);
    tell(`Imported the scene “${name}”.${moves.join("")}`, "note", {
      label: "Load",
      run: () => attempt(loadScene(name)),
    });
  } catch (error) {
    await Promise.allSettled(written.map((name) => call("/profiles/delete", name)));
    throw new Error(`The scene “${file.name}” was not imported. ${messageOf(error)}`);
  }
}
