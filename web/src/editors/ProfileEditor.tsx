// The editor for each kind of profile, and what a new one of each starts as.
import type { ComponentType } from "preact";
import type { ModelKind, Profile } from "../api/types";
import { NEW_BELL } from "./bell/bell";
import { BellEditor } from "./bell/BellEditor";
import { NEW_BODY } from "./body/body";
import { BodyEditor } from "./body/BodyEditor";
import { Character } from "./character/Character";
import type { EditorProps } from "./editor";
import { NEW_VOICE } from "./formant/voice";
import { VoiceEditor } from "./formant/VoiceEditor";
import { NEW_ROOM } from "./room/room";
import { RoomEditor } from "./room/RoomEditor";
import { NEW_STRING } from "./string/string";
import { StringEditor } from "./string/StringEditor";
import type { Zoned } from "./zones/zones";
import { ZonesEditor } from "./zones/ZonesEditor";

export const NEW_PROFILES: Record<ModelKind, Profile> = {
  bell: NEW_BELL,
  string: NEW_STRING,
  formant: NEW_VOICE,
  body: NEW_BODY,
  room: NEW_ROOM,
};

const EDITORS = {
  bell: BellEditor,
  string: StringEditor,
  formant: VoiceEditor,
  body: BodyEditor,
  room: RoomEditor,
  zones: (props: EditorProps<Zoned>) => <ZonesEditor {...props} Inner={ProfileEditor} />,
};

export function ProfileEditor(props: EditorProps<Profile>) {
  // The daemon has checked that the profile has the fields of its kind.
  const Editor = EDITORS[props.profile.kind] as ComponentType<EditorProps<Profile>>;
  // Zones show theirs only while none is open.
  return (
    <>
      {props.profile.kind !== "zones" && <Character profile={props.profile} change={props.change} />}
      <Editor {...props} />
    </>
  );
}
