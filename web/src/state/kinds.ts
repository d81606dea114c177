import type { Option } from "../controls/Choice";
import type { ModelKind } from "../api/types";

export const KIND_LABELS = {
  bell: "Bell",
  string: "String",
  formant: "Voice",
  body: "Body",
  room: "Room",
  zones: "Zones",
};

export const MODEL_KINDS: Option<ModelKind>[] = (["bell", "string", "formant", "body", "room"] as const).map(
  (kind) => ({
    value: kind,
    label: KIND_LABELS[kind],
    icon: kind,
  }),
);

/** A body or a room, which makes no sound of its own. */
export const isEffect = (kind?: string): boolean => kind === "body" || kind === "room";
