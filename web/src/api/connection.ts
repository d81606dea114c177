// JSON-RPC 2.0 over the daemon's WebSocket. It reconnects by itself.
import { effect, signal } from "@preact/signals";

const RETRY_MS = 500;
const PING_MS = 2000;
const SILENCE_LIMIT_MS = 12000;

/** A call that failed because the daemon cannot be reached, and not because it refused. */
export class OfflineError extends Error {
  constructor() {
    super("The daemon is offline.");
  }
}

/** A command that the daemon refused. `kind` is one of those in docs/reference/network.md. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly kind?: string,
  ) {
    super(message);
  }
}

export const isRefusal = (error: unknown, kind: string): boolean =>
  error instanceof Refusal && error.kind === kind;

interface Incoming {
  id?: number;
  method?: string;
  params?: unknown[];
  result?: unknown;
  error?: { message: string; data?: { kind?: string } };
}

interface Waiter {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

type Listener = (args: unknown[], address: string) => void;

/** Counts connections made, so that an effect which reads it runs again after each; 0 while offline. */
export const connection = signal(0);

const waiting = new Map<number, Waiter>();
const listeners = new Set<Listener>();
let audioListener: (block: ArrayBuffer) => void = () => undefined;
let socket: WebSocket | undefined;
let connections = 0;
let lastId = 0;
let unansweredPings = 0;

/** Sends a command. The caller vouches for the type of its answer. */
export function call<Result = null>(address: string, ...args: unknown[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    if (socket?.readyState !== WebSocket.OPEN) throw new OfflineError();
    waiting.set(++lastId, { resolve, reject });
    socket.send(JSON.stringify({ jsonrpc: "2.0", id: lastId, method: address, params: args }));
  });
}

/** Hears every notification. Returns the function that stops it. */
export function onAnyNotice(listener: Listener): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function onNotice(address: string, listener: (args: unknown[]) => void): () => void {
  return onAnyNotice((args, from) => {
    if (from === address) listener(args);
  });
}

/** Subscribes to a topic, also after each reconnection. Returns the function that ends it. */
export function subscribe(topic: string): () => void {
  const stop = effect(() => {
    if (connection.value) call("/subscribe", topic).catch(() => undefined);
  });
  return () => {
    stop();
    call("/unsubscribe", topic).catch(() => undefined);
  };
}

export function onAudio(listener: (block: ArrayBuffer) => void): void {
  audioListener = listener;
}

function receive({ data }: MessageEvent<string | ArrayBuffer>): void {
  unansweredPings = 0;
  if (typeof data !== "string") {
    audioListener(data);
    return;
  }
  const { id, method, params, result, error } = JSON.parse(data) as Incoming;
  if (method !== undefined) for (const listener of listeners) listener(params ?? [], method);
  if (id === undefined) return;
  const waiter = waiting.get(id);
  waiting.delete(id);
  if (error) waiter?.reject(new Refusal(error.message, error.data?.kind));
  else waiter?.resolve(result);
}

function drop(): void {
  if (!socket) return;
  socket.onopen = socket.onmessage = socket.onclose = null;
  socket.close();
  socket = undefined;
  connection.value = 0;
  for (const waiter of waiting.values()) waiter.reject(new OfflineError());
  waiting.clear();
  setTimeout(open, RETRY_MS);
}

function open(): void {
  const url = new URL("api", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  unansweredPings = 0;
  socket = new WebSocket(url);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => (connection.value = ++connections);
  socket.onmessage = receive;
  socket.onclose = drop;
}

export function connect(): void {
  open();
  // A pulled cable closes nothing, so silence has to be noticed.
  setInterval(() => {
    if (++unansweredPings * PING_MS > SILENCE_LIMIT_MS) drop();
    else if (unansweredPings > 1) call("/status").catch(() => undefined);
  }, PING_MS);
}
