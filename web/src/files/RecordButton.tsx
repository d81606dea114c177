import { call } from "../api/connection";
import type { Status } from "../api/types";
import { useQuery } from "../api/useQuery";
import { Button } from "../controls/Button";
import { freeName } from "../lib/lists";
import { duration, twoDigits } from "../lib/time";
import { attempt } from "../state/messages";

/** A take is named by its time, so that nothing need be asked. */
async function start(): Promise<void> {
  const now = new Date();
  const day = [now.getFullYear(), now.getMonth() + 1, now.getDate()].map(twoDigits).join("-");
  const time = [now.getHours(), now.getMinutes(), now.getSeconds()].map(twoDigits).join(".");
  const taken = (await call<{ name: string }[]>("/record/list")).map(({ name }) => name);
  await call("/record/start", freeName(`${day} ${time}`, taken));
}

export function RecordButton() {
  const status = useQuery<Status>("/status", { notices: ["/record/changed"], everyMs: 1000 });
  return (
    <Button
      icon={status?.recording ? "stop" : "record"}
      label={status?.recording ? `Stop ${duration(status.recorded)}` : "Record"}
      title="Record all that the daemon plays"
      data-recording={status?.recording}
      onClick={() => attempt(status?.recording ? call("/record/stop") : start())}
    />
  );
}
