import { effect } from "@preact/signals";
import { connection } from "../api/connection";
import { Button } from "../controls/Button";
import { Icon } from "../controls/Icon";
import { Meter } from "../controls/Meter";
import { counted } from "../lib/numbers";
import { stored } from "../lib/stored";
import { listening, setListening } from "../sound/output";
import { panic } from "../sound/panic";
import { meters } from "../state/daemon";
import { view, VIEWS } from "../state/route";

/** Empty follows the system. */
const chosenTheme = stored<"" | "light" | "dark">("theme", "");
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

const theme = (): string => chosenTheme.value || (systemIsDark.matches ? "dark" : "light");
const applyTheme = (): void => void (document.documentElement.dataset.theme = theme());
effect(applyTheme);
systemIsDark.addEventListener("change", applyTheme);

function switchTheme(): void {
  const dark = theme() !== "dark";
  chosenTheme.value = dark === systemIsDark.matches ? "" : dark ? "dark" : "light";
}

function Vitals() {
  const { peaks, voices, load, xruns } = meters.value;
  const side = (parity: number): number =>
    Math.max(0, ...peaks.filter((_, channel) => peaks.length === 1 || channel % 2 === parity));
  return (
    <div class="vitals">
      <span class="caption">
        {counted(voices, "voice")} · load {Math.round(100 * load)}%
        {xruns > 0 && ` · ${counted(xruns, "xrun")}`}
      </span>
      <Meter label="Left level" peak={side(0)} />
      <Meter label="Right level" peak={side(1)} />
    </div>
  );
}

export function TopBar() {
  return (
    <header class="top-bar">
      <span class="brand">
        <Icon name="bell" />
        <span>Belfry</span>
      </span>
      <nav aria-label="Views">
        {Object.entries(VIEWS).map(([name, label]) => (
          <a key={name} href={`#${name}`} aria-current={view.value === name ? "page" : undefined}>
            {label}
            {name === "midi" && <span> & tuning</span>}
          </a>
        ))}
      </nav>
      <div role="status">{!connection.value && <span class="offline">Offline. Reconnecting…</span>}</div>
      {connection.value > 0 && <Vitals />}
      <Button
        icon="listen"
        label="Listen"
        title="Hear the daemon's output in this browser"
        pressed={listening.value}
        onClick={() => setListening(!listening.value)}
      />
      <Button tone="danger" label="Panic" title="Silence everything: /panic" onClick={panic} />
      <Button iconOnly icon="theme" label="Switch between light and dark" onClick={switchTheme} />
    </header>
  );
}
