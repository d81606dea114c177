import { call } from "../api/connection";
import { attempt } from "../state/messages";
import { autoStatus } from "../timetable/auto";
import { releaseAll } from "./player";

export function panic(): void {
  releaseAll();
  attempt(call("/panic").then(autoStatus.refresh));
}
