// Files that the user picks, turned into the parts of a PlanSource.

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
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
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

const baseName = (path: string): string => path.replace(/^.*[\\/]/, '');

/** The names of the files that a plan reads, as far as its text shows them. Only the parser knows for sure. */
export function namedFiles(text: string): string[] {
  const paths = text.replace(/<!--[^]*?-->/g, '').matchAll(/\s(?:file|ca|cert|key|keytab)\s*=\s*["']([^"'$]+)["']/g);
  return [...new Set([...paths].map(([, path]) => baseName(path)))];
}

/** A browser tells only a file's name, so each is offered under every path in the plan that ends in that name. */
export function filesByPath(uploads: Map<string, string>, text: string, params: string[]): Record<string, string> {
  const values = [...text.matchAll(/=\s*(?:"([^"]*)"|'([^']*)')/g)].map(([, double, single]) => double ?? single);
  const paths = [...uploads.keys(), ...values, ...params];
  return Object.fromEntries(
    paths.flatMap((path) => {
      const content = uploads.get(baseName(path));
      return content === undefined ? [] : [[path, content]];
    }),
  );
}
