// The daemon's copy of what is being fitted. It may outlast a connection, and is sent again if it is gone.
import { effect } from "@preact/signals";
import { call, connection, isRefusal, OfflineError } from "../api/connection";
import { toBase64 } from "../lib/files";
import type { Report } from "./Work";

const PIECE_BYTES = 256 * 1024;
const POLL_MS = 100;

interface Status {
  state: "uploading" | "ready" | "waiting" | "fitting" | "done" | "failed" | "cancelled";
  done: number;
}

/** Uploads that were given up while offline, and would take the room that the next one needs. */
const unclosed: number[] = [];

function close(id: number): void {
  call("/fit/close", id).catch((error: unknown) => error instanceof OfflineError && unclosed.push(id));
}

effect(() => {
  if (connection.value) unclosed.splice(0).forEach(close);
});

export class Upload {
  /** Set once all of it has been sent. */
  private id?: number;
  /** The kind and options of the daemon's last fit of it. */
  private started?: string;

  /** `beginning` is the command that announces `bytes`. */
  constructor(
    private readonly bytes: Blob,
    private readonly beginning: [address: string, name: string, contents: unknown],
  ) {}

  /** Sends a command that takes the upload's id first. */
  ask<Result = null>(address: string, ...args: unknown[]): Promise<Result> {
    return call<Result>(address, this.id, ...args);
  }

  /** Sends it, unless the daemon has it. */
  async send(report: Report): Promise<void> {
    if (await this.isHeld()) return;
    report("Sending", 0);
    const { id } = await call<{ id: number }>(...this.beginning);
    try {
      for (let offset = 0; offset < this.bytes.size; offset += PIECE_BYTES) {
        await call("/fit/upload", id, offset, await this.piece(offset));
        report("Sending", Math.min(1, (offset + PIECE_BYTES) / this.bytes.size));
      }
    } catch (error) {
      close(id);
      throw error;
    }
    this.id = id;
    this.started = undefined;
  }

  /** Gives the result. The same fit, if it is running or done, is taken up. `onStep` is awaited as it moves. */
  async fit<Answer>(
    kind: string,
    options: object,
    report: Report,
    onStep?: () => Promise<void>,
  ): Promise<Answer> {
    const order = JSON.stringify([kind, options]);
    report("Fitting", 0);
    if (this.started !== order) {
      this.started = order;
      await this.ask("/fit/start", kind, options).catch((error: unknown) => {
        this.started = undefined;
        throw error;
      });
    }
    for (let before: number | undefined; ;) {
      const { state, done } = await this.ask<Status>("/fit/status");
      const running = state === "waiting" || state === "fitting";
      report(state === "waiting" ? "Waiting for another fit" : "Fitting", done);
      if (!running || done !== before) await onStep?.();
      if (state === "failed" || state === "cancelled") this.started = undefined;
      if (state === "cancelled") throw new Error("The fit was cancelled.");
      // After a failure this is refused, with the reason.
      if (!running) return this.ask<Answer>("/fit/result");
      before = done;
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
  }

  cancel(): void {
    if (this.id === undefined) return;
    this.started = undefined;
    this.ask("/fit/cancel").catch(() => undefined);
  }

  close(): void {
    if (this.id !== undefined) close(this.id);
    this.id = undefined;
  }

  private async isHeld(): Promise<boolean> {
    try {
      if (this.id !== undefined) await this.ask("/fit/status");
      return this.id !== undefined;
    } catch (error) {
      if (isRefusal(error, "missing")) return false;
      throw error;
    }
  }

  private async piece(offset: number): Promise<string> {
    try {
      return toBase64(new Uint8Array(await this.bytes.slice(offset, offset + PIECE_BYTES).arrayBuffer()));
    } catch {
      throw new Error(`${this.beginning[1]} cannot be read. If it was moved or changed, choose it again.`);
    }
  }
}
