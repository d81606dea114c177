// A real belfryd on its own clock, and a client for it that shares no code with the page.
import { execFile, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { WebSocket } from "ws";

const BUILD = resolve(
  process.env.INIT_CWD ?? ".",
  process.env.BELFRY_BUILD ?? join(__dirname, "../../../build"),
);

export const RATE = 48000;

interface Answer {
  id?: number;
  result?: unknown;
  error?: { message: string };
}

export class Daemon {
  private process?: ChildProcess;
  private socket?: WebSocket;
  private ports = { osc: "0", http: "0" };
  private readonly waiting = new Map<number, (answer: Answer) => void>();
  private lastId = 0;
  private onAudio?: (block: Buffer) => void;

  constructor(
    readonly folder: string,
    private readonly flags: string[],
    private readonly build = BUILD,
  ) {}

  get url(): string {
    return `http://127.0.0.1:${this.ports.http}/`;
  }

  /** After a stop it comes back on the same ports. */
  async start(): Promise<void> {
    const { osc, http } = this.ports;
    const flags = [
      "--driver",
      "clock",
      "--osc-port",
      osc,
      "--http-port",
      http,
      "--profiles",
      this.folder,
      ...this.flags,
    ];
    const child = spawn(join(this.build, "belfryd"), flags, { stdio: ["ignore", "pipe", "pipe"] });
    this.process = child;
    let log = "";
    child.stderr.on("data", (text: Buffer) => (log += text.toString()));
    const ready = await new Promise<string>((found, failed) => {
      createInterface(child.stdout).once("line", found);
      child.once("error", failed).once("exit", () => failed(new Error(`belfryd ended: ${log}`)));
    });
    this.ports = { osc: /osc=(\d+)/.exec(ready)?.[1] ?? "", http: /http=(\d+)/.exec(ready)?.[1] ?? "" };

    this.socket = new WebSocket(`ws://127.0.0.1:${this.ports.http}/api`);
    this.socket.on("message", (data: Buffer, binary) => {
      if (binary) {
        this.onAudio?.(data);
        return;
      }
      const answer = JSON.parse(data.toString()) as Answer;
      this.waiting.get(answer.id ?? 0)?.(answer);
    });
    await once(this.socket, "open");
  }

  /** Gives the exit status, which is 0 after a clean end. */
  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<number | null> {
    const child = this.process;
    this.socket?.terminate();
    if (child?.exitCode === null && child.signalCode === null && child.kill(signal))
      await once(child, "exit");
    return child?.exitCode ?? null;
  }

  call<Result = unknown>(method: string, ...params: unknown[]): Promise<Result> {
    return new Promise((done, refused) => {
      this.waiting.set(++this.lastId, ({ result, error }) =>
        error ? refused(new Error(error.message)) : done(result as Result),
      );
      this.socket?.send(JSON.stringify({ jsonrpc: "2.0", id: this.lastId, method, params }));
    });
  }

  /** Sends one OSC message, and tells whether it was taken. */
  osc(address: string, ...args: (string | number)[]): Promise<boolean> {
    return new Promise((done) => {
      execFile(
        join(this.build, "belfry"),
        ["send", "--port", this.ports.osc, address, ...args.map(String)],
        (error) => done(!error),
      );
    });
  }

  /** The next stretch of the left channel, with no gap in it. */
  async listen(seconds: number): Promise<number[]> {
    const samples: number[] = [];
    await this.call("/sync", 0);
    const heard = new Promise<void>((enough) => {
      this.onAudio = (block) => {
        for (let at = 4; at < block.length; at += 8) samples.push(block.readFloatLE(at));
        if (samples.length >= seconds * RATE) enough();
      };
    });
    await this.call("/subscribe", "audio");
    await heard;
    await this.call("/unsubscribe", "audio");
    this.onAudio = undefined;
    return samples.slice(0, seconds * RATE);
  }

  /** A profile as it is on the disk. */
  saved(name: string): unknown {
    return JSON.parse(readFileSync(join(this.folder, `${name}.json`), "utf8"));
  }
}
