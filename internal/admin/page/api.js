// @ts-nocheck
const patience = 10_000;
const tokenKey = "tandem.token";

export const token = {
  get: () => sessionStorage.getItem(tokenKey),
  set: (value) => sessionStorage.setItem(tokenKey, value),
  forget: () => sessionStorage.removeItem(tokenKey),
};

// ask returns a document of the API, with a POST if there is a request. What
// it throws has a status if the gateway answered.
export async function ask(path, request, signal = AbortSignal.timeout(patience)) {
  const options = { headers: {}, signal };
  if (token.get()) options.headers.Authorization = `Bearer ${token.get()}`;
  if (request) {
    options.method = "POST";
    options.body = JSON.stringify(request);
    options.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(`api/v1/${path}`, options);
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
