// A profile that is being edited: its history, its A and B versions, and what the store held when it was opened.
import { batch, computed, signal, type ReadonlySignal, type Signal } from "@preact/signals";
import type { Profile, StoredProfile } from "../api/types";
import { alike } from "../lib/alike";
import { currentGesture } from "../lib/gesture";

const MAX_UNDO = 200;

interface Version {
  profile: Profile;
  past: Profile[];
  future: Profile[];
}

export type Side = "A" | "B";

/** All that is needed to take unsaved work up again. */
export interface Draft {
  profile: Profile;
  /** Missing for a profile that was never saved. */
  base?: StoredProfile;
  /** The side that `profile` is on; by default A. */
  side?: Side;
  /** The other side, if it holds work of its own. */
  behind?: Profile;
}

const fresh = (profile: Profile): Version => ({ profile, past: [], future: [] });

let lastId = 0;

export class ProfileDocument {
  /** Stays the same through a rename. */
  readonly id = ++lastId;
  readonly name: Signal<string>;
  readonly base: Signal<StoredProfile | undefined>;
  readonly side: Signal<Side>;
  readonly profile: ReadonlySignal<Profile>;
  /** Of the side in front. */
  readonly unsaved: ReadonlySignal<boolean>;
  readonly draft: ReadonlySignal<Draft>;
  /** Whether either side holds what the store does not. */
  readonly hasWork: ReadonlySignal<boolean>;

  private readonly version: Signal<Version>;
  /** The side that is not in front. Until it is first visited it is the profile as it was opened. */
  private otherSide: Version;
  /** Its profile, if that was unsaved when it went behind. */
  private readonly workBehind: Signal<Profile | undefined>;
  private lastGesture = -1;

  constructor(name: string, { profile, base, side = "A", behind }: Draft) {
    this.side = signal(side);
    this.workBehind = signal(behind);
    this.name = signal(name);
    this.base = signal(base);
    this.version = signal(fresh(profile));
    this.otherSide = fresh(behind ?? base?.profile ?? profile);
    this.profile = computed(() => this.version.value.profile);
    this.unsaved = computed(() => !alike(this.profile.value, this.base.value?.profile));
    this.draft = computed(() => ({
      profile: this.profile.value,
      base: this.base.value,
      side: this.side.value,
      behind: alike(this.workBehind.value, this.base.value?.profile) ? undefined : this.workBehind.value,
    }));
    this.hasWork = computed(() => this.unsaved.value || this.draft.value.behind !== undefined);
  }

  get canUndo(): boolean {
    return this.version.value.past.length > 0;
  }

  get canRedo(): boolean {
    return this.version.value.future.length > 0;
  }

  /** The changes within one gesture are one step of undo. */
  change(next: Profile): void {
    const { profile, past } = this.version.peek();
    if (alike(next, profile)) return;
    const continues = this.lastGesture === currentGesture();
    this.lastGesture = currentGesture();
    this.version.value = {
      profile: next,
      past: continues ? past : [...past, profile].slice(-MAX_UNDO),
      future: [],
    };
  }

  undo(): void {
    const { profile, past, future } = this.version.peek();
    const previous = past.at(-1);
    if (previous) this.show({ profile: previous, past: past.slice(0, -1), future: [profile, ...future] });
  }

  redo(): void {
    const { profile, past, future } = this.version.peek();
    const [next, ...rest] = future;
    if (next) this.show({ profile: next, past: [...past, profile], future: rest });
  }

  /** Back to what is saved. This too can be undone. */
  revert(): void {
    const saved = this.base.peek()?.profile;
    if (saved) this.change(saved);
  }

  switchSide(): void {
    const behind = this.otherSide;
    this.otherSide = this.version.peek();
    batch(() => {
      this.workBehind.value = this.frontIfUnsaved();
      this.side.value = this.side.peek() === "A" ? "B" : "A";
      this.show(behind);
    });
  }

  copyToOtherSide(): void {
    const { profile, past } = this.otherSide;
    this.otherSide = { profile: this.profile.peek(), past: [...past, profile], future: [] };
    this.workBehind.value = this.frontIfUnsaved();
  }

  /** Goes on from where another tab has brought it. That can be undone. */
  follow({ profile, base, side = "A", behind }: Draft): void {
    batch(() => {
      if (side !== this.side.peek()) this.switchSide();
      this.changeInOneStep(profile);
      if (behind && !alike(behind, this.otherSide.profile))
        this.otherSide = {
          profile: behind,
          past: [...this.otherSide.past, this.otherSide.profile],
          future: [],
        };
      this.workBehind.value = behind;
      this.base.value = base;
    });
  }

  /** Takes up a version that someone else saved, in place of this one. */
  adopt(stored: StoredProfile): void {
    batch(() => {
      this.changeInOneStep(stored.profile);
      this.base.value = stored;
    });
  }

  private changeInOneStep(profile: Profile): void {
    this.lastGesture = -1;
    this.change(profile);
    this.lastGesture = -1;
  }

  private frontIfUnsaved(): Profile | undefined {
    return this.unsaved.peek() ? this.profile.peek() : undefined;
  }

  private show(version: Version): void {
    this.lastGesture = -1;
    this.version.value = version;
  }
}
