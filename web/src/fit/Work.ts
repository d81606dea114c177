// One piece of work at a time, with its progress and its failure. It goes on while other views are in front.
import { batch, signal } from "@preact/signals";
import { OfflineError } from "../api/connection";
import { messageOf } from "../state/messages";

/** Takes what is being done, and how much of it from 0 to 1. It throws once the job is stopped or replaced. */
export type Report = (doing: string, done: number) => void;

export class Stopped extends Error {}

export class Work {
  readonly activity = signal<{ doing: string; done: number } | undefined>(undefined);
  readonly problem = signal<string | undefined>(undefined);
  /** The last job ended because the daemon could not be reached. */
  readonly interrupted = signal(false);
  private lastJob = 0;

  /** Takes the place of the running job. Gives false if it was itself stopped or replaced. */
  async run(job: (report: Report) => Promise<void>): Promise<boolean> {
    this.stop();
    const own = this.lastJob;
    const report: Report = (doing, done) => {
      if (own !== this.lastJob) throw new Stopped();
      this.activity.value = { doing, done };
    };
    report("Starting", 0);
    try {
      await job(report);
    } catch (error) {
      if (own !== this.lastJob) return false;
      if (error instanceof OfflineError) this.interrupted.value = true;
      else this.problem.value = messageOf(error);
    }
    if (own === this.lastJob) this.activity.value = undefined;
    return own === this.lastJob;
  }

  stop(): void {
    this.lastJob++;
    batch(() => {
      this.activity.value = this.problem.value = undefined;
      this.interrupted.value = false;
    });
  }
}
