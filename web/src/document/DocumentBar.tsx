// The name of the profile in front, and all that is done to it as a whole.
import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { Button } from "../controls/Button";
import { optionsOf, Segmented } from "../controls/Choice";
import { Menu, type MenuItem } from "../controls/Menu";
import { zonedFrom } from "../editors/zones/zones";
import { exportNote, exportPhrase } from "../files/soundFile";
import { counted } from "../lib/numbers";
import { isTyping } from "../sound/computerKeys";
import { KIND_LABELS } from "../state/kinds";
import { attempt, question } from "../state/messages";
import * as actions from "./actions";
import { live, poolsOfCurrent } from "./live";
import type { ProfileDocument } from "./ProfileDocument";
import { openNew } from "./workspace";

function useShortcuts(document: ProfileDocument): void {
  useEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      if (!(event.ctrlKey || event.metaKey) || question.peek()) return;
      const key = event.key.toLowerCase();
      if (key === "s") {
        // What is being typed takes effect as its field is left.
        if (event.target instanceof HTMLInputElement) event.target.blur();
        attempt(event.shiftKey ? actions.saveAs(document) : actions.save(document));
      } else if (isTyping(event) && !(event.target instanceof Element && event.target.closest(".numeric")))
        return;
      else if (key === "y" || (key === "z" && event.shiftKey)) document.redo();
      else if (key === "z") document.undo();
      else return;
      event.preventDefault();
    }
    window.addEventListener("keydown", onKeyDown);
    return () => window.removeEventListener("keydown", onKeyDown);
  }, [document]);
}

function menuOf(document: ProfileDocument): MenuItem[] {
  const [name, profile] = [document.name.value, document.profile.value];
  const shipped = document.base.value?.shipped && "It comes with Belfry. Save a copy first.";
  const [front, behind] = document.side.value === "A" ? "AB" : "BA";
  return [
    { label: "Save as…", run: () => attempt(actions.saveAs(document)) },
    { label: "Duplicate…", run: () => attempt(actions.duplicate(document)) },
    { label: "Rename…", barred: shipped, run: () => attempt(actions.rename(document)) },
    { label: "Export", run: () => actions.exportFile(document) },
    { label: "Export a note as WAV", run: () => attempt(exportNote(name, profile)) },
    { label: "Export a phrase as WAV", run: () => attempt(exportPhrase(name, profile)) },
    { label: `Copy ${front ?? ""} to ${behind ?? ""}`, run: () => document.copyToOtherSide() },
    {
      label: "Start key zones from it",
      barred:
        ["body", "room", "zones"].includes(profile.kind) && "Only a bell, a string or a voice can be a zone.",
      run: () => openNew(`${name} zones`, zonedFrom(name, profile)),
    },
    { label: "Delete…", barred: shipped, run: () => attempt(actions.remove(name)) },
  ];
}

/** The children come first in the bar. */
export function DocumentBar({
  document,
  children,
}: {
  document: ProfileDocument;
  children: ComponentChildren;
}) {
  useShortcuts(document);
  const base = document.base.value;
  const unsaved = document.unsaved.value;
  const state = !base
    ? "Not saved yet"
    : unsaved
      ? "Unsaved changes"
      : base.shipped
        ? "Comes with Belfry"
        : "Saved";
  const behind = document.draft.value.behind && ` · ${document.side.value === "A" ? "B" : "A"} is unsaved`;
  const poolCount = poolsOfCurrent.value.length;
  return (
    <div class="toolbar document">
      {children}
      <div class="title">
        <h1>{document.name.value}</h1>
        <span class="caption">
          {KIND_LABELS[document.profile.value.kind]} · <span class={unsaved ? "changed" : ""}>{state}</span>
          {behind}
        </span>
      </div>
      {poolCount > 0 && (
        <Button
          tone="quiet"
          label="Live"
          title={`Let the scene hear unsaved changes too: ${counted(poolCount, "pool")}`}
          pressed={live.value}
          onClick={() => (live.value = !live.value)}
        />
      )}
      <div class="group">
        <Button
          iconOnly
          icon="undo"
          label="Undo"
          disabled={!document.canUndo}
          onClick={() => document.undo()}
        />
        <Button
          iconOnly
          icon="redo"
          label="Redo"
          disabled={!document.canRedo}
          onClick={() => document.redo()}
        />
      </div>
      <Segmented
        label="Version to compare"
        value={document.side.value}
        options={optionsOf(["A", "B"])}
        onChange={() => document.switchSide()}
      />
      <Button
        label="Revert"
        title="Back to what is saved"
        disabled={!unsaved || !base}
        onClick={() => document.revert()}
      />
      <Button
        tone="primary"
        label="Save"
        disabled={!unsaved}
        onClick={() => attempt(actions.save(document))}
      />
      <Menu label="More" icon="more" items={menuOf(document)} />
    </div>
  );
}
