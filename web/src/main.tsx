import { render } from "preact";
import { connect } from "./api/connection";
import { startLivePreview } from "./document/live";
import { current, startWorkspace } from "./document/workspace";
import { watchGestures } from "./lib/gesture";
import { App } from "./shell/App";
import { playComputerKeys } from "./sound/computerKeys";
import { startOutput } from "./sound/output";
import { startTrials } from "./sound/trial";
import { followDaemon } from "./state/daemon";
import { attempt } from "./state/messages";
import "./styles/index.css";

const MOST_WAIT_MS = 1500;

/** The page is drawn once, whole, and not first offline, then with a library, and then with a profile. */
const firstProfile = new Promise<void>((ready) => {
  window.setTimeout(ready, MOST_WAIT_MS);
  current.subscribe((opened) => {
    if (opened) ready();
  });
});

followDaemon();
connect();
watchGestures();
startOutput();
startTrials();
startLivePreview();
playComputerKeys();
attempt(startWorkspace());
void firstProfile.then(() => render(<App />, document.getElementById("app") ?? document.body));
