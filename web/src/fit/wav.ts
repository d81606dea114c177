const HEADER_BYTES = 44;
const FLOAT_FORMAT = 3;
const DECODED_RATE = 48000;

/** One channel of samples, in pieces, as a WAV file of 32-bit floats. */
export function wavFile(name: string, pieces: Float32Array<ArrayBuffer>[], rate: number): File {
  const bytes = pieces.reduce((sum, piece) => sum + piece.byteLength, 0);
  const header = new Uint8Array(HEADER_BYTES);
  header.set(new TextEncoder().encode("RIFF....WAVEfmt "));
  header.set(new TextEncoder().encode("data"), 36);
  const fields = new DataView(header.buffer);
  fields.setUint32(4, HEADER_BYTES - 8 + bytes, true);
  fields.setUint32(16, 16, true); // size of the format chunk
  fields.setUint16(20, FLOAT_FORMAT, true);
  fields.setUint16(22, 1, true); // channels
  fields.setUint32(24, rate, true);
  fields.setUint32(28, 4 * rate, true); // bytes a second
  fields.setUint16(32, 4, true); // bytes a frame
  fields.setUint16(34, 32, true); // bits a sample
  fields.setUint32(40, bytes, true);
  return new File([header, ...pieces], name, { type: "audio/wav" });
}

export async function decoded(file: File): Promise<AudioBuffer> {
  return new OfflineAudioContext(1, 1, DECODED_RATE).decodeAudioData(await file.arrayBuffer());
}

/** A file in a format that the browser reads and the daemon does not, such as a phone's AAC, as a WAV file. */
export async function converted(file: File): Promise<File> {
  const buffer = await decoded(file);
  const mixer = new OfflineAudioContext(1, buffer.length, DECODED_RATE);
  const source = new AudioBufferSourceNode(mixer, { buffer });
  source.connect(mixer.destination);
  source.start();
  return wavFile(file.name, [(await mixer.startRendering()).getChannelData(0)], DECODED_RATE);
}
