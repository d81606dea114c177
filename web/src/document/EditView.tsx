import { useCallback, useState } from "preact/hooks";
import { Button } from "../controls/Button";
import { Problem } from "../controls/Panel";
import { ProfileEditor } from "../editors/ProfileEditor";
import { Library } from "../library/Library";
import { trialProblem } from "../sound/trial";
import { attempt } from "../state/messages";
import { DocumentBar } from "./DocumentBar";
import { FirstSteps } from "./FirstSteps";
import type { ProfileDocument } from "./ProfileDocument";
import { current, fetchStored, overtaken } from "./workspace";

function Overtaken({ document }: { document: ProfileDocument }) {
  if (!overtaken.value || !document.unsaved.value) return null;
  const takeTheirs = async (): Promise<void> => document.adopt(await fetchStored(document.name.peek()));
  return (
    <div class="notice" role="status">
      <span>Someone else has saved a newer version. Your changes are still here.</span>
      <Button label="Load theirs" title="Undo brings yours back" onClick={() => attempt(takeTheirs())} />
    </div>
  );
}

export function EditView() {
  const [drawerOpen, setDrawerOpen] = useState(false);
  // It keeps its identity, so that an edit does not draw the library again.
  const closeDrawer = useCallback(() => setDrawerOpen(false), []);
  const document = current.value;
  return (
    <div class={`edit-view ${drawerOpen || !document ? "drawer-open" : ""}`}>
      <Library onOpened={closeDrawer} />
      <div class="drawer-shade" onClick={closeDrawer} />
      {document ? (
        <div class={`desk ${document.profile.value.kind}`}>
          <DocumentBar document={document}>
            <span class="drawer-button">
              <Button
                iconOnly
                icon="library"
                label="Library"
                aria-expanded={drawerOpen}
                onClick={() => setDrawerOpen(!drawerOpen)}
              />
            </span>
          </DocumentBar>
          <FirstSteps />
          <Overtaken document={document} />
          <Problem text={trialProblem.value} />
          <ProfileEditor
            key={document.id}
            subject={`document ${document.id}`}
            profile={document.profile.value}
            change={(patch) => document.change({ ...document.profile.peek(), ...patch })}
          />
        </div>
      ) : (
        <p class="empty">Choose a profile, or drop a recording here.</p>
      )}
    </div>
  );
}
