const SET = `mutation ($trialId: ID!, $link: StudyLinkInput) { setStudyLink(trialId: $trialId, link: $link) { version } }`;

/** Gives the trial's version afterwards. */
export const setLink = async (api, { id }, link) => (await api.ask(SET, { trialId: id, link })).version;

/** Opens an address, or sends a form to it. It follows no redirect, so nothing leaves the test's server. */
export async function open(url, form = undefined, headers = {}) {
  const sent = form && { method: "POST", body: new URLSearchParams(form) };
  const response = await fetch(url, { ...sent, headers, redirect: "manual" });
  const location = response.headers.get("location");
  const text = await response.text();
  return {
    status: response.status,
    headers: response.headers,
    text,
    heading: /<h1>(.*?)<\/h1>/.exec(text)?.[1],
    location,
    token: location && new URL(location).searchParams.get("token"),
    cookie: response.headers.get("set-cookie")?.split(";")[0],
  };
}
