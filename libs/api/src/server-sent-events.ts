/** Reads the controller's event stream: an `event:` line, then one `data:` line of JSON. */
export async function* serverSentEvents(
  chunks: AsyncIterable<string>,
): AsyncGenerator<{ event: string; data: unknown }> {
  let event = '';
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    for (const line of lines) {
      if (line.startsWith('event:')) event = line.slice('event:'.length).trim();
      if (line.startsWith('data:')) yield { event, data: JSON.parse(line.slice('data:'.length)) };
    }
  }
}
