import { useEffect, useState } from "preact/hooks";
import { latest } from "../lib/latest";
import { call, connection, onAnyNotice } from "./connection";

interface Renewal {
  notices?: string[];
  everyMs?: number;
}

/** A query's answer, kept fresh only while the component is on the page. Offline, the last one stands. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the caller vouches for the answer, as with call
export function useQuery<Value>(query: string, { notices = [], everyMs }: Renewal): Value | undefined {
  const [answer, setAnswer] = useState<Value>();
  const [connected, heeded] = [connection.value, notices.join(" ")];
  useEffect(() => {
    if (!connected) return;
    const ask = latest<null>(() => call<Value>(query).then(setAnswer, () => undefined));
    const stop = onAnyNotice((_, address) => void (heeded.split(" ").includes(address) && ask(null)));
    const timer = everyMs ? window.setInterval(() => void ask(null), everyMs) : undefined;
    void ask(null);
    return () => {
      stop();
      window.clearInterval(timer);
    };
  }, [query, connected, heeded, everyMs]);
  return answer;
}
