// Many recordings on their way to one instrument. It stays while other views are in front.
import { batch, computed, signal, type Signal } from "@preact/signals";
import { isRefusal, OfflineError } from "../../api/connection";
import type { ModelKind } from "../../api/types";
import { MAX_ZONES, type Zoned } from "../../editors/zones/zones";
import { fileNamed, isSfz, nameOf, type Picked } from "../files";
import type { Judged } from "../Findings";
import type { WantedKind } from "../single";
import { announce } from "../subject";
import { Upload } from "../Upload";
import { Stopped, Work, type Report } from "../Work";
import { updated, type Correction, type Recording } from "./recordings";

export interface Order {
  kind: WantedKind;
  /** Empty to go by the files' names. */
  sfz: string;
  zones?: number;
  modes?: number;
  even: boolean;
  /** By a recording's place in the daemon's list. */
  corrections: ReadonlyMap<number, Correction>;
}

interface Answer {
  profile: Zoned;
  report: Judged & { kind: ModelKind };
}

export interface Built extends Answer {
  order: Order;
  serial: number;
}

let lastSerial = 0;

const sorted = (files: Picked[]): Picked[] =>
  [...files].sort((one, other) => one.path.localeCompare(other.path, "en", { numeric: true }));

export class Instrument {
  readonly name: string;
  readonly work = new Work();
  readonly order: Signal<Order>;
  readonly recordings = signal<Recording[]>([]);
  /** The place in `recordings` of the one that is being looked at. */
  readonly chosen = signal<number | undefined>(undefined);
  readonly result = signal<Built | undefined>(undefined);
  readonly isFitted = computed(() => this.result.value?.order === this.order.value);
  /** Its SFZ file names others that are not here. */
  readonly lacksFiles = signal(false);
  private files: Picked[];
  private upload: Upload;

  constructor(files: Picked[], kind: WantedKind) {
    this.files = sorted(files);
    this.name = nameOf(files.map(({ path }) => path));
    this.upload = this.newUpload();
    this.order = signal({ kind, sfz: this.sfzFiles[0] ?? "", even: false, corrections: new Map() });
  }

  get sfzFiles(): string[] {
    return this.files.map(({ path }) => path).filter(isSfz);
  }

  fileOf({ name }: Recording): File | undefined {
    return fileNamed(this.files, name, this.order.peek().sfz);
  }

  fit(): void {
    void this.work
      .run((report) => this.fitUntilCurrent(report))
      .then((ended) => ended && announce("instrument", this.name, this.work));
  }

  /** The running fit is given up. */
  change(patch: Partial<Omit<Order, "corrections">>): void {
    if (patch.sfz !== undefined)
      batch(() => {
        // Another list of recordings comes of it.
        this.recordings.value = [];
        this.chosen.value = undefined;
        this.order.value = { ...this.order.peek(), corrections: new Map() };
      });
    this.upload.cancel();
    this.reorder(patch);
  }

  /**
   * With no patch, it takes that recording's corrections back. A running fit is let finish, since the daemon
   * then fits only the zones that change.
   */
  correct(index: number, patch?: Correction): void {
    const corrections = new Map(this.order.peek().corrections);
    if (patch) corrections.set(index, { ...corrections.get(index), ...patch });
    else corrections.delete(index);
    this.chosen.value = index;
    this.reorder({ corrections });
  }

  /** One with a known path takes that file's place, and the others go last, so that corrections stay true. */
  add(files: Picked[]): void {
    this.close();
    this.files = [...new Map([...this.files, ...sorted(files)].map((each) => [each.path, each])).values()];
    this.upload = this.newUpload();
    this.reorder({});
  }

  cancel(): void {
    this.work.stop();
    this.upload.cancel();
  }

  /** Frees the daemon's memory. It can still be fitted again. */
  close(): void {
    this.work.stop();
    this.upload.close();
  }

  private newUpload(): Upload {
    const contents = this.files.map(({ path, file }) => ({ name: path, size: file.size }));
    return new Upload(new Blob(this.files.map(({ file }) => file)), [
      "/fit/begin-instrument",
      this.name,
      contents,
    ]);
  }

  private reorder(patch: Partial<Order>): void {
    this.order.value = { ...this.order.peek(), ...patch };
    if (!this.work.activity.peek()) this.fit();
  }

  private async fitUntilCurrent(report: Report): Promise<void> {
    const { upload } = this;
    this.lacksFiles.value = false;
    await upload.send(report);
    for (let order; order !== this.order.peek();) {
      order = this.order.peek();
      try {
        await this.fitOnce(upload, order, report);
      } catch (error) {
        if (error instanceof OfflineError || error instanceof Stopped) throw error;
        if (order !== this.order.peek()) continue;
        this.lacksFiles.value = order.sfz !== "" && isRefusal(error, "missing");
        throw error;
      }
    }
  }

  private async fitOnce(upload: Upload, order: Order, report: Report): Promise<void> {
    const { kind, sfz, even, modes, zones = MAX_ZONES } = order;
    const corrections = [...order.corrections].map(([recording, correction]) => ({
      recording,
      ...correction,
    }));
    const follow = async (): Promise<void> => {
      const news = await upload.ask<Recording[]>("/fit/recordings");
      if (sfz === this.order.peek().sfz) this.recordings.value = updated(this.recordings.peek(), news);
    };
    const answer = await upload.fit<Answer>(kind, { sfz, even, modes, zones, corrections }, report, follow);
    report("Fitting", 1);
    this.result.value = { ...answer, order, serial: ++lastSerial };
  }
}

export const instrument = signal<Instrument | undefined>(undefined);
