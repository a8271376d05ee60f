export interface Connection<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** Each page of a connection in turn. The next is fetched only when the caller asks for it. */
export async function* pages<Node>(
  fetchPage: (after: string | null) => Promise<Connection<Node>>,
): AsyncGenerator<Node[]> {
  let after: string | null = null;
  do {
    const { nodes, pageInfo }: Connection<Node> = await fetchPage(after);
    yield nodes;
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after !== null);
}
