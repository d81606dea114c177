// The pools that the timetable may name: the scene's, those that it adds, and those of the scenes that it loads.
import { computed, effect, signal } from "@preact/signals";
import { call } from "../api/connection";
import { latest } from "../lib/latest";
import { scenes } from "../state/daemon";
import { pools } from "../state/pools";
import { auto } from "./auto";

const ofLoadedScenes = signal<string[]>([]);

const firstArguments = (address: string): string[] =>
  (auto.state.value.timetable ?? []).flatMap(({ command }) =>
    command?.[0] === address ? [String(command[1])] : [],
  );

const readScenes = latest(async (names: string[]) => {
  const read = names.map((name) =>
    call<{ pools?: { name: string }[] }>("/scenes/get", name).then(
      (scene) => scene.pools ?? [],
      () => [],
    ),
  );
  ofLoadedScenes.value = (await Promise.all(read)).flat().map(({ name }) => name);
});

effect(
  () => void readScenes(firstArguments("/scenes/load").filter((name) => scenes.state.value.includes(name))),
);

export const poolNames = computed(() => [
  ...new Set([
    ...pools.value.map(({ name }) => name),
    ...firstArguments("/pools/add"),
    ...ofLoadedScenes.value,
  ]),
]);

export function poolProblem(pool: string | undefined): string | undefined {
  const known = poolNames.value.some((name) => name.normalize() === pool?.normalize());
  return known || pool === undefined ? undefined : `There is no pool “${pool}”.`;
}

/** Undefined if it names none, or is a pattern. */
export function poolOfCommand([address, first]: unknown[]): string | undefined {
  return address === "/pools/remove" ? String(first) : /^\/pool\/([^/*?[{]+)\//.exec(String(address))?.[1];
}
