// What comes over the views: questions, passing messages, and the target for dropped files.
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button } from "../controls/Button";
import { Icon } from "../controls/Icon";
import { Problem } from "../controls/Panel";
import { takeWholeDrop } from "../fit/intake";
import { dismiss, messageOf, question, toasts } from "../state/messages";
import { takeFiles } from "./droppedFiles";

function Dialog({ title, text, choices, field, answer }: NonNullable<typeof question.value>) {
  const dialog = useRef<HTMLDialogElement>(null);
  const input = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState<string>();
  const [first, ...others] = choices;

  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    input.current?.select();
    // Closing gives the focus back to where it was.
    return () => element?.close();
  }, []);

  function submit(event: Event): void {
    event.preventDefault();
    Promise.resolve()
      .then(() => field?.submit(input.current?.value.trim() ?? ""))
      .then(
        () => answer(first),
        (error: unknown) => setProblem(messageOf(error)),
      );
  }

  return (
    <dialog ref={dialog} aria-label={title} onCancel={() => answer()}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {text && <p>{text}</p>}
        {field && (
          <label class="captioned">
            <span class="caption">{field.label}</span>
            <input
              ref={input}
              type="text"
              defaultValue={field.value}
              aria-invalid={problem !== undefined}
              spellcheck={false}
            />
          </label>
        )}
        <Problem text={problem} />
        <div class="row">
          <Button label="Cancel" onClick={() => answer()} />
          {others.map((choice) => (
            <Button key={choice} tone="danger" label={choice} onClick={() => answer(choice)} />
          ))}
          <Button type="submit" tone="primary" label={first ?? "OK"} />
        </div>
      </form>
    </dialog>
  );
}

function DropTarget() {
  const [hovering, setHovering] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: "dragover" | "dragleave" | "drop", handle: (event: DragEvent) => void): void =>
      window.addEventListener(
        type,
        (event) => {
          if (!event.dataTransfer?.types.includes("Files")) return;
          event.preventDefault();
          setHovering(type === "dragover");
          handle(event);
        },
        { signal: listening.signal },
      );
    on("dragover", () => undefined);
    on("dragleave", ({ relatedTarget }) => setHovering(relatedTarget !== null));
    on("drop", ({ dataTransfer }) => {
      if (dataTransfer && !takeWholeDrop(dataTransfer)) takeFiles([...dataTransfer.files]);
    });
    return () => listening.abort();
  }, []);
  if (!hovering) return null;
  return (
    <div class="drop-target">
      <Icon name="wave" />
      Drop recordings or their folder, a profile, a scene, a tuning or a MIDI file
    </div>
  );
}

export function Overlays() {
  return (
    <>
      {question.value && <Dialog key={question.value} {...question.value} />}
      <DropTarget />
      <div class="toasts" aria-live="polite">
        {toasts.value.map((toast) => (
          <div key={toast.text} class={`toast ${toast.tone}`}>
            <span>{toast.text}</span>
            {toast.action && (
              <Button
                label={toast.action.label}
                aria-label={`${toast.action.label}: ${toast.text}`}
                onClick={() => {
                  dismiss(toast);
                  toast.action?.run();
                }}
              />
            )}
            <Button iconOnly icon="close" label="Dismiss" onClick={() => dismiss(toast)} />
          </div>
        ))}
      </div>
    </>
  );
}
