import type { ComponentProps } from "preact";
import { useRef } from "preact/hooks";
import { Button } from "./Button";

interface Props extends ComponentProps<typeof Button> {
  accept?: string;
  /** One file by default. */
  picks?: "files" | "folder";
  onFiles: (files: File[]) => void;
}

export function FilesButton({ accept, picks, onFiles, ...button }: Props) {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button {...button} onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        hidden
        accept={accept}
        multiple={picks === "files"}
        {...(picks === "folder" && { webkitdirectory: true })}
        onChange={({ currentTarget }) => {
          const files = [...(currentTarget.files ?? [])];
          currentTarget.value = "";
          if (files.length) onFiles(files);
        }}
      />
    </>
  );
}

/** A button that picks a file. */
export function FileButton({
  onFile,
  ...rest
}: Omit<Props, "picks" | "onFiles"> & { onFile: (file: File) => void }) {
  return <FilesButton {...rest} onFiles={(files) => files.forEach((file) => onFile(file))} />;
}
