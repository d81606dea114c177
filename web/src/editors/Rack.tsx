// The strip of controls under an editor's plots, in pages.
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Profile } from "../api/types";
import { optionsOf, Segmented } from "../controls/Choice";
import { Captioned } from "../controls/Panel";
import { readQuantity } from "../controls/quantity";
import { TextField } from "../controls/TextField";
import { isEffect } from "../state/kinds";
import { PlayingControls } from "./PlayingControls";

interface Props {
  pages: Record<string, ComponentChildren>;
  profile: Profile;
  change: (patch: Omit<Profile, "format" | "kind">) => void;
}

function readKeys(text: string): Profile["keys"] {
  if (!text.trim()) return undefined;
  const ends = text
    .trim()
    .split(/[-–\s]+/)
    .map((word) => readQuantity(word, { min: 0, max: 127 }));
  if (ends.length !== 2) throw new Error("Give two MIDI keys, such as 48-84");
  return { low: Math.min(...ends), high: Math.max(...ends) };
}

function Notes({ profile, change }: Omit<Props, "pages">) {
  return (
    <div class="notes">
      <Captioned caption="Description">
        <TextField
          label="Description"
          value={profile.description ?? ""}
          onCommit={(text) => change({ description: text || undefined })}
        />
      </Captioned>
      <Captioned caption="Credit">
        <TextField
          label="Credit"
          value={profile.credit ?? ""}
          onCommit={(text) => change({ credit: text || undefined })}
        />
      </Captioned>
      <div class="row">
        <Captioned caption="Group">
          <TextField
            label="Group"
            value={profile.group ?? ""}
            onCommit={(text) => change({ group: text || undefined })}
          />
        </Captioned>
        {!isEffect(profile.kind) && (
          <Captioned caption="Best keys">
            <TextField
              label="Best keys"
              placeholder="all"
              value={profile.keys ? `${profile.keys.low}-${profile.keys.high}` : ""}
              onCommit={(text) => change({ keys: readKeys(text) })}
            />
          </Captioned>
        )}
      </div>
    </div>
  );
}

export function Rack({ pages, ...notes }: Props) {
  const all: Props["pages"] = {
    ...pages,
    ...(!isEffect(notes.profile.kind) && { Playing: <PlayingControls {...notes} /> }),
    Notes: <Notes {...notes} />,
  };
  const names = Object.keys(all);
  const [chosen, setChosen] = useState("");
  const page = names.includes(chosen) ? chosen : (names[0] ?? "");
  return (
    <section class="panel rack" aria-label="Controls">
      <Segmented label="Page of controls" value={page} options={optionsOf(names)} onChange={setChosen} />
      <div class="rack-page" key={page}>
        {all[page]}
      </div>
    </section>
  );
}

export const Divider = () => <span class="divider" />;
