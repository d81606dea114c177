import type { ComponentType } from "preact";
import { EditView } from "../document/EditView";
import { FitView, hasModel } from "../fit/FitView";
import { MidiView } from "../midi/MidiView";
import { PlayView } from "../play/PlayView";
import { SpeakersView } from "../speakers/SpeakersView";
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
  midi: MidiView,
  speakers: SpeakersView,
  timetable: TimetableView,
};

export function App() {
  const Page = PAGES[view.value];
  const playable = view.value === "fit" ? hasModel.value : view.value !== "timetable";
  return (
    <>
      <TopBar />
      <Paused />
      <main>
        <Page />
      </main>
      {playable && <Dock />}
      <Overlays />
    </>
  );
}
