// What every kind's editor is given, and how it is heard and checked against the daemon's design.
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { call, connection } from "../api/connection";
import type { Profile } from "../api/types";
import { latest } from "../lib/latest";
import { hzOfNote } from "../lib/notes";
import { lastNote } from "../sound/player";
import { strikeForEdit } from "../sound/strike";
import { tryProfile } from "../sound/trial";

export interface EditorProps<Kind extends Profile> {
  /** Names what is edited; see `tryProfile`. */
  subject: string;
  profile: Kind;
  /** Replaces those fields. One that is undefined is taken out. */
  change: (patch: Partial<Kind>) => void;
}

/** Puts a profile on the trial pool, and again whenever it changes. */
export function useTrial(subject: string, profile: Profile): void {
  const before = useRef<string>();
  useLayoutEffect(() => {
    tryProfile(subject, profile);
    if (before.current === subject) strikeForEdit();
    before.current = subject;
  }, [subject, profile]);
}

/** The same for a change that the document does not hold yet. */
export function tryChange(subject: string, profile: Profile): void {
  tryProfile(subject, profile);
  strikeForEdit();
}

/** The frequency of the last note played, or else the profile's own. */
export function playedHz(profile: { pitch_hz: number }): number {
  return lastNote.value === undefined ? profile.pitch_hz : hzOfNote(lastNote.value);
}

export interface Achieved<Kind, Answer> {
  answer: Answer;
  /** The profile that it is the answer for, which lags during a drag. */
  profile: Kind;
}

/** What the daemon's design makes of a profile. With no profile, nothing is asked. */
export function useAchieved<Kind extends Profile, Answer>(
  profile: Kind | undefined,
  hz?: number,
): Achieved<Kind, Answer> | undefined {
  const [achieved, setAchieved] = useState<Achieved<Kind, Answer>>();
  const online = connection.value;
  const ask = useMemo(
    () =>
      latest(async ([asked, ...note]: [Kind, ...number[]]) => {
        // The trial pool gets the same profile, and reports any refusal.
        const answer = await call<Answer>("/profiles/achieved", asked, ...note).catch(() => undefined);
        if (answer) setAchieved({ answer, profile: asked });
      }),
    [],
  );
  useEffect(() => {
    if (online && profile) void ask(hz === undefined ? [profile] : [profile, hz]);
  }, [ask, online, profile, hz]);
  return profile && achieved;
}
