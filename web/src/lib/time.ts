export const twoDigits = (number: number): string => String(number).padStart(2, "0");

/** As "3:07", or from an hour on as "1:03:07". */
export function duration(seconds: number): string {
  const whole = Math.floor(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}

/** A time in seconds since 1970, in the browser's zone and style. */
export const dateAndTime = (seconds: number): string =>
  new Date(1000 * seconds).toLocaleString([], { dateStyle: "short", timeStyle: "medium" });
