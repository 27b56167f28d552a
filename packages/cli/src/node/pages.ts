export interface PageRequest {
  pageSize: number;
  pageToken: string;
}

/** Asks for a page only when the one before it has been used, so a list of any length takes little memory. */
export async function* allPages<Page extends { nextPageToken: string }>(
  fetchPage: (request: PageRequest) => Promise<Page>,
): AsyncGenerator<Page> {
  let pageToken = "";
  do {
    // A size of 0 is the node's default.
    const page = await fetchPage({ pageSize: 0, pageToken });
    yield page;
    pageToken = page.nextPageToken;
  } while (pageToken !== "");
}
