// Signals that mirror the daemon's state.
import { effect, signal, type Signal } from "@preact/signals";
import { pointerLifted } from "../lib/gesture";
import { latest } from "../lib/latest";
import { messageOf } from "../state/messages";
import { call, connection, onNotice } from "./connection";

export interface Remote<Value> {
  state: Signal<Value>;
  refresh: () => Promise<void>;
}

function follow(refresh: () => Promise<void>, notices: string[]): void {
  effect(() => {
    // After the subscriptions of this connection have been sent, so that no change falls between the two.
    if (connection.value) queueMicrotask(() => void refresh());
  });
  for (const notice of [...notices, "/scenes/loaded"]) onNotice(notice, () => void refresh());
}

/** A query's answer, asked for again at each connection, scene and notice. Offline, the last one stands. */
export function remote<Value>(query: string, initial: Value, notices: string[] = []): Remote<Value> {
  const state = signal(initial);
  const ask = latest<null>(async () => {
    state.value = await call<Value>(query).catch(() => state.peek());
  });
  const refresh = (): Promise<void> => ask(null);
  follow(refresh, notices);
  return { state, refresh };
}

export interface Section<Value> {
  state: Signal<Value>;
  /** Why the last change was refused. */
  problem: Signal<string | undefined>;
  /** Shows at once, and goes back if the daemon refuses. */
  change: (patch: Partial<Value>) => void;
  /** The same, for a caller that waits until it is taken or refused. */
  send: (patch: Partial<Value>) => Promise<void>;
  /** Waits for the changes so far. It rejects with the reason for a refusal, which `problem` then leaves to the caller. */
  taken: () => Promise<void>;
}

/** A part of the scene that is read at `prefix`/get and written whole at `prefix`/set. */
export function section<Value extends object>(
  prefix: string,
  initial: Value,
  { afterDrag = false } = {},
): Section<Value> {
  const state = signal(initial);
  const problem = signal<string | undefined>(undefined);
  let unsent: Value | undefined;

  const exchange = latest<null>(async () => {
    if (afterDrag) await pointerLifted();
    const sending = unsent;
    try {
      if (sending) await call(`${prefix}/set`, sending);
      if (sending) problem.value = undefined;
    } catch (error) {
      problem.value = messageOf(error);
    }
    if (unsent === sending) unsent = undefined;
    const answer = await call<Value | null>(`${prefix}/get`).catch(() => state.peek());
    if (!unsent) state.value = answer ?? initial;
  });

  function send(patch: Partial<Value>): Promise<void> {
    state.value = unsent = { ...state.peek(), ...patch };
    return exchange(null);
  }

  async function taken(): Promise<void> {
    await exchange(null);
    const reason = problem.peek();
    problem.value = undefined;
    if (reason) throw new Error(reason);
  }

  follow(() => exchange(null), [`${prefix}/changed`]);
  return { state, problem, send, taken, change: (patch) => void send(patch) };
}
