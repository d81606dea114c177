// The places where a scene names a profile, a scene or a file.

export type Named = "profile" | "scene" | "file";
type Rename = (kind: Named, name: string) => string;
type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields => typeof value === "object" && value !== null;
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const itemsOf = (owner: unknown, key: string): Fields[] =>
  listOf(isFields(owner) && owner[key]).filter(isFields);

/** What the word at that place in a command names. */
function namedAt(words: unknown[], place: number): Named | undefined {
  const [address] = words;
  if (typeof address !== "string" || place < 1) return undefined;
  if (/^\/(at|after|at-frame)$/.test(address)) return namedAt(words.slice(2), place - 2);
  if (/^\/(master\/room|pool\/[^/]+\/(profile|body|morphs|vowels))$/.test(address)) return "profile";
  if (address === "/pools/add" && place === 2) return "profile";
  return address === "/scenes/load" || (address === "/midi/program" && place === 2) ? "scene" : undefined;
}

/** Only the names change, so that spacing and comments stay. */
function renameInLine(line: string, rename: Rename): string {
  const words: string[] = [];
  return line.replace(/#.*|"(?:[^"\\]|\\.)*"|\S+/g, (word) => {
    words.push(word);
    // The first word is the time.
    const kind = word.startsWith("#") ? undefined : namedAt(words.slice(1), words.length - 2);
    if (!kind) return word;
    const name = word.startsWith('"') ? (JSON.parse(word) as string) : word;
    const renamed = name && rename(kind, name);
    return renamed === name ? word : JSON.stringify(renamed);
  });
}

/** A copy of the scene, with each name as `rename` gives it. */
export function renamedScene(original: object, rename: Rename): object {
  const scene = structuredClone(original) as Fields;
  const renamed = (kind: Named | undefined, value: unknown): unknown =>
    kind && value && typeof value === "string" ? rename(kind, value) : value;
  function renameField(owner: unknown, key: string, kind: Named): void {
    if (!isFields(owner) || !(key in owner)) return;
    const value = owner[key];
    owner[key] = Array.isArray(value) ? value.map((item) => renamed(kind, item)) : renamed(kind, value);
  }

  renameField(scene.master, "room", "profile");
  for (const pool of itemsOf(scene, "pools"))
    for (const key of ["profile", "body", "morphs", "vowels"]) renameField(pool, key, "profile");
  for (const program of itemsOf(scene.midi, "programs")) renameField(program, "scene", "scene");
  for (const piece of [...itemsOf(scene.auto, "loops"), ...itemsOf(scene.auto, "timetable")]) {
    const { command, score } = piece;
    renameField(piece, "file", "file");
    if (Array.isArray(command))
      piece.command = command.map((word, place) => renamed(namedAt(command, place), word));
    if (Array.isArray(score))
      piece.score = listOf(score).map((line) =>
        typeof line === "string" ? renameInLine(line, rename) : line,
      );
  }
  return scene;
}

export function namesIn(scene: object, wanted: Named): string[] {
  const names = new Set<string>();
  renamedScene(scene, (kind, name) => {
    if (kind === wanted) names.add(name);
    return name;
  });
  return [...names];
}
