// Every profile, in groups: the user's own first.
import { useComputed } from "@preact/signals";
import { ascending, groups, sort } from "d3-array";
import { useState } from "preact/hooks";
import type { ProfileInfo } from "../api/types";
import { Button } from "../controls/Button";
import { FileButton } from "../controls/FileButton";
import { Icon } from "../controls/Icon";
import { Menu } from "../controls/Menu";
import { Problem } from "../controls/Panel";
import { importFile, remove } from "../document/actions";
import { drafts } from "../document/draftStorage";
import { current, open, openNew } from "../document/workspace";
import { NEW_PROFILES } from "../editors/ProfileEditor";
import type { Zoned } from "../editors/zones/zones";
import { audition } from "../sound/trial";
import { profiles } from "../state/daemon";
import { KIND_LABELS, MODEL_KINDS } from "../state/kinds";
import { attempt, messageOf } from "../state/messages";

const [OWN, UNREADABLE] = ["Yours", "Unreadable"];
const GROUP_ORDER = [OWN, "Keys", "Plucked", "Bowed", "Bells", "Mallets", "Voices", "Bodies", "Rooms"];

/** `unstored` is for a new profile, which only this browser has. */
type Entry = ProfileInfo & { unstored?: boolean };

// A copy of a shipped profile keeps its group's name, but is easier to find among the user's own.
function groupOf({ error, shipped, group }: Entry): string {
  if (error) return UNREADABLE;
  return group && (shipped || !GROUP_ORDER.includes(group)) ? group : OWN;
}

/** The user's own groups come right after the first. */
const placeOf = (group: string): number =>
  group === UNREADABLE ? GROUP_ORDER.length : Math.abs(GROUP_ORDER.indexOf(group) + 0.25);

/** Without case or accents, as a search compares it. */
const plain = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Puts "bell 2" before "bell 10". The browser's own collator takes long to start. */
const sortKey = (name: string): string =>
  (/^[ -~]*$/.test(name) ? name.toLowerCase() : plain(name)).replace(/\d+/g, (digits) =>
    digits.padStart(12, "0"),
  );

function allEntries(): Entry[] {
  const stored = profiles.state.value ?? [];
  const unstored = drafts.names.value
    .filter((name) => !stored.some((info) => info.name === name))
    .map((name): Entry => {
      const profile = drafts.named(name)?.profile;
      const zones = profile?.kind === "zones" ? (profile as Zoned).zones : undefined;
      const kind = (zones?.[0]?.profile ?? profile)?.kind as ProfileInfo["kind"];
      return { name, kind, zones: zones?.length, shipped: false, unstored: true };
    });
  return sort([...stored, ...unstored], ({ name }) => sortKey(name));
}

function Row({ entry, onOpened }: { entry: Entry; onOpened: () => void }) {
  const { name, error } = entry;
  // Opening a profile then draws two rows again, and not all.
  const isCurrent = useComputed(() => current.value?.name.value === name).value;
  const unsaved = drafts.names.value.includes(name);
  return (
    <li class={`${entry.kind ?? "unreadable"} ${isCurrent ? "current" : ""}`}>
      <button
        type="button"
        class="entry"
        aria-current={isCurrent}
        title={error ?? entry.description}
        onClick={() => attempt(open(name).then(onOpened))}
      >
        <Icon name={error ? "warning" : entry.zones ? "zones" : (entry.kind ?? "bell")} />
        <span class="name">{name}</span>
        {unsaved && <span class="unsaved" role="img" aria-label="unsaved" title="Unsaved changes" />}
      </button>
      {error ? (
        <Button iconOnly icon="delete" label={`Delete ${name}`} onClick={() => attempt(remove(name))} />
      ) : (
        !entry.unstored && (
          <Button iconOnly icon="play" label={`Audition ${name}`} onClick={() => attempt(audition(name))} />
        )
      )}
    </li>
  );
}

export function Library({ onOpened }: { onOpened: () => void }) {
  const [search, setSearch] = useState("");
  const [problem, setProblem] = useState<string>();
  const words = plain(search).split(/\s+/);
  const found = allEntries().filter(({ name, kind, group = "", description = "" }) => {
    if (!search) return true;
    const text = plain(`${name} ${kind ? `${kind} ${KIND_LABELS[kind]}` : ""} ${group} ${description}`);
    return words.every((word) => text.includes(word));
  });

  const news = MODEL_KINDS.map(({ value, label, icon }) => ({
    label: `New ${label.toLowerCase()}`,
    icon,
    run() {
      openNew(`new ${label.toLowerCase()}`, NEW_PROFILES[value]);
      onOpened();
    },
  }));

  function take(file: File): void {
    setProblem(undefined);
    importFile(file).then(onOpened, (error: unknown) => setProblem(messageOf(error)));
  }

  return (
    <nav class="library" aria-label="Library">
      <header>
        <input
          type="search"
          aria-label="Search the library"
          placeholder="Search"
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
        <Menu label="New profile" icon="add" items={news} />
        <FileButton
          iconOnly
          icon="import"
          label="Import a profile"
          accept=".json,application/json"
          onFile={take}
        />
      </header>
      <Problem text={problem} />
      <div class="entries">
        {groups(found, groupOf)
          .sort(([one], [other]) => placeOf(one) - placeOf(other) || ascending(sortKey(one), sortKey(other)))
          .map(([group, entries]) => (
            <details key={group} open>
              <summary>{group}</summary>
              <ul>
                {entries.map((entry) => (
                  <Row key={entry.name} entry={entry} onOpened={onOpened} />
                ))}
              </ul>
            </details>
          ))}
        {found.length === 0 && search && <p class="empty">Nothing matches.</p>}
      </div>
    </nav>
  );
}
