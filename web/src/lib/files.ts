const MAX_TEXT_BYTES = 16 << 20;

/** A text file in UTF-8 or UTF-16. Anything else is refused, unless its format has a `legacy` encoding. */
export async function readText(file: File, legacy?: string, maxBytes = MAX_TEXT_BYTES): Promise<string> {
  if (file.size > maxBytes) throw new Error(`${file.name} is larger than ${maxBytes >> 20} MB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    if (legacy) return new TextDecoder(legacy).decode(bytes);
    throw new Error(`${file.name} is not valid text. Save it as UTF-8.`);
  }
}

/** Text is JSON. */
export function download(name: string, content: string | Blob): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(
    typeof content === "string" ? new Blob([content], { type: "application/json" }) : content,
  );
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** Opens the browser's file chooser. It must be called from within a click. */
export function pickFile(accept: string, onFile: (file: File) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", accept });
  input.onchange = () => input.files?.[0] && onFile(input.files[0]);
  input.click();
}

/** A file's name without its ending. */
export function stem(fileName: string): string {
  return fileName.replace(/\.[^.]*$/, "");
}

export function toBase64(bytes: Uint8Array): string {
  const PIECE = 0x8000; // few enough to pass as arguments
  let text = "";
  for (let at = 0; at < bytes.length; at += PIECE)
    text += String.fromCharCode(...bytes.subarray(at, at + PIECE));
  return btoa(text);
}

export function fromBase64(base64: string): Uint8Array<ArrayBuffer> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
