// Unsaved work by the profile's name. A browser's tabs share it, so that none holds a stale copy to write over another's.
import { signal } from "@preact/signals";
import { alike } from "../lib/alike";
import type { Draft } from "./ProfileDocument";

export interface DraftChange {
  name: string;
  /** What the document now is; missing once it is closed. */
  draft?: Draft;
  /** False if it holds no work, and is forgotten. */
  kept: boolean;
}

export class Drafts {
  readonly names = signal<readonly string[]>([]);
  private readonly byName = new Map<string, Draft>();

  /** `publish` stores a change that was made in this tab, and tells the others. */
  constructor(private readonly publish: (change: DraftChange) => void) {}

  named(name: string): Draft | undefined {
    return this.byName.get(name);
  }

  /** Takes a change that is stored already. */
  receive({ name, draft, kept }: DraftChange): void {
    if (kept && draft) this.byName.set(name, draft);
    else this.byName.delete(name);
    if (this.byName.size !== this.names.peek().length) this.names.value = [...this.byName.keys()];
  }

  update(change: DraftChange): void {
    if (alike(this.named(change.name), change.kept ? change.draft : undefined)) return;
    this.receive(change);
    this.publish(change);
  }

  forget(name: string): void {
    this.update({ name, kept: false });
  }
}
