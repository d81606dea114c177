import type { ComponentType } from "preact";
import { EditView } from "../document/EditView";
import { SongBar } from "../files/song";
import { FitView, hasModel } from "../fit/FitView";
import { HealthView } from "../health/HealthView";
import { MidiView } from "../midi/MidiView";
import { PlayView } from "../play/PlayView";
import { SpeakersView } from "../speakers/SpeakersView";
import { StageView } from "../stage/StageView";
import { view, type View } from "../state/route";
import { Paused } from "../timetable/Paused";
import { TimetableView } from "../timetable/TimetableView";
import { Dock } from "./Dock";
import { Overlays } from "./Overlays";
import { TopBar } from "./TopBar";

const PAGES: Record<View, ComponentType> = {
  edit: EditView,
  fit: FitView,
  play: PlayView,
  stage: StageView,
  midi: MidiView,
  speakers: SpeakersView,
  timetable: TimetableView,
  health: HealthView,
};

export function App() {
  const Page = PAGES[view.value];
  const playable = view.value === "fit" ? hasModel.value : !["timetable", "health"].includes(view.value);
  return (
    <>
      <TopBar />
      <Paused />
      <SongBar />
      <main>
        <Page />
      </main>
      {playable && <Dock />}
      <Overlays />
    </>
  );
}
