// Files that the user picks, turned into the parts of a PlanSource.
import { h } from '@charge/render/browser';

const LARGEST_UPLOAD_MIB = 64;

export async function bytesOf(file: File): Promise<Uint8Array> {
  if (file.size > LARGEST_UPLOAD_MIB * 2 ** 20) throw new Error(`${file.name} is over ${LARGEST_UPLOAD_MIB} MiB`);
  return new Uint8Array(await file.arrayBuffer());
}

/** By the byte-order mark, else the declaration, else as UTF-8: the command's rule, with the browser's decoders. */
export function planText(bytes: Uint8Array): string {
  const start = String.fromCharCode(...bytes.subarray(0, 1024));
  const wide = /^(\xff\xfe|[^\0]\0)/.test(start) ? 'utf-16le' : /^(\xfe\xff|\0[^\0])/.test(start) && 'utf-16be';
  const declared = /^\s*<\?xml[^>]*?encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(start)?.[1];
  const encoding = wide || declared || 'UTF-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    throw new Error(`it cannot be read as ${encoding}; save it as UTF-8`);
  }
}

export function base64Of(bytes: Uint8Array): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).replace(/^[^,]*,?/, ''));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(new Blob([bytes as BlobPart]));
  });
}

/** A button that calls `use` with the files that are picked. Picking a file again, after editing it, counts too. */
export function filePicker(
  { label, name = label, multiple = false }: { label: string; name?: string; multiple?: boolean },
  use: (files: File[]) => Promise<unknown>,
): HTMLElement {
  const onchange = (): void => {
    if (input.files?.length) void use([...input.files]).finally(() => (input.value = ''));
  };
  const input = h('input', { type: 'file', multiple, onchange, 'aria-label': name });
  return h('label.button.picker', {}, label, input);
}
