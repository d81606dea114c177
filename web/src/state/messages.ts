// What the page has to tell or ask the user, outside any one control.
import { signal } from "@preact/signals";

const SHOWN_MS = { note: 3500, error: 9000 };
const MAX_SHOWN = 3;

export interface Toast {
  text: string;
  tone: keyof typeof SHOWN_MS;
  action?: { label: string; run: () => void };
}

export interface Question {
  title: string;
  text?: string;
  /** The labels of the buttons beside Cancel. The first is the default. */
  choices: string[];
  /** Asks for text too. If `submit` throws, its message shows beside the field and the question stays. */
  field?: { label: string; value: string; submit: (value: string) => Promise<unknown> };
}

export const toasts = signal<Toast[]>([]);
export const question = signal<(Question & { answer: (choice?: string) => void }) | undefined>(undefined);

export function dismiss(toast: Toast): void {
  toasts.value = toasts.value.filter((other) => other !== toast);
}

export function tell(text: string, tone: Toast["tone"] = "note", action?: Toast["action"]): void {
  const toast = { text, tone, action };
  toasts.value = [...toasts.peek().filter((other) => other.text !== text), toast].slice(-MAX_SHOWN);
  setTimeout(() => dismiss(toast), SHOWN_MS[action ? "error" : tone]);
}

/** An error as a sentence. */
export function messageOf(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^[a-z](?=[a-z]*,? )/, (first) => first.toUpperCase()).replace(/[^.?!]$/, "$&.");
}

/** Lets work go on by itself, and tells the user if it fails. */
export function attempt(work: Promise<unknown>): void {
  work.catch((error: unknown) => tell(messageOf(error), "error"));
}

/** Gives the choice that was made, or undefined for Cancel. */
export function ask(asked: Question): Promise<string | undefined> {
  return new Promise((resolve) => {
    question.value = {
      ...asked,
      answer(choice) {
        question.value = undefined;
        resolve(choice);
      },
    };
  });
}
