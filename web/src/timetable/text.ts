// Times of day and commands, as they are typed and shown.
import { twoDigits } from "../lib/time";

export const isHourly = (time: string): boolean => time.startsWith("*");

/** Hours since midnight; for an hourly time, since the hour. */
export function hoursOf(time: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = time.replace("*", "0").split(":").map(Number);
  return hours + minutes / 60 + seconds / 3600;
}

/** To the nearest five minutes within the day. */
export function timeAt(hours: number): string {
  const minutes = Math.max(0, Math.min(24 * 60 - 5, 5 * Math.round(12 * hours)));
  return `${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
}

/** Takes "9", "9.30" and "9:30 pm" too. */
export function readTime(text: string, hourlyAllowed = false): string {
  const [, hour, minute = "00", second, half] =
    /^(\*|\d{1,2})(?:[:.]([0-5]\d)(?::([0-5]\d))?)?\s*(am|pm)?$/i.exec(text.trim()) ?? [];
  const rest = `:${minute}${second ? `:${second}` : ""}`;
  if (hour === "*" && hourlyAllowed && !half) return `*${rest}`;
  if (!(Number(hour) <= (half ? 12 : 23)))
    throw new Error(`Give a time such as 18:30${hourlyAllowed ? ", or *:30 for every hour" : ""}`);
  return twoDigits(half ? (Number(hour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hour)) + rest;
}

const isNumber = (word: string): boolean => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(word);

export function commandText(command: unknown[]): string {
  const isBare = (part: unknown): part is string =>
    typeof part === "string" && /^[^\s"]+$/.test(part) && !isNumber(part);
  return command.map((part) => (isBare(part) ? part : JSON.stringify(part))).join(" ");
}

/** An address and its arguments. Text with a space in it goes in double quotes. */
export function readCommand(text: string): unknown[] {
  const words = text.match(/"(?:[^"\\]|\\["\\nrt])*"|\S+/g) ?? [];
  if (!words[0]?.startsWith("/"))
    throw new Error("Give an address and its arguments, such as /master/gain -12");
  return words.map((word): unknown => {
    if (/^".*"$/.test(word)) return JSON.parse(word) as string;
    if (word.includes('"')) throw new Error("A quotation mark is not closed");
    return isNumber(word) ? Number(word) : word;
  });
}
