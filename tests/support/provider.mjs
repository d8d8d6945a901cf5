// A real OpenID provider. Arguments: its port, and a file with its private keys.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [port, keys] = process.argv.slice(2);
const origin = `http://127.0.0.1:${port}`;

const provider = new Provider(`${origin}/realm`, {
  jwks: JSON.parse(readFileSync(keys)),
  clients: [
    {
      client_id: "web",
      client_secret: "secret",
      grant_types: ["authorization_code", "client_credentials"],
      redirect_uris: [`${origin}/done`],
    },
  ],
  features: {
    clientCredentials: { enabled: true },
    dPoP: { enabled: true },
    resourceIndicators: {
      defaultResource: () => "https://api.example",
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: "read", accessTokenFormat: "jwt" }),
    },
  },
});

const handle = provider.callback();
createServer((request, response) => {
  if (!request.url.startsWith("/realm/")) return response.writeHead(404).end();
  request.originalUrl = request.url;
  request.url = request.url.slice("/realm".length);
  handle(request, response);
}).listen(port, "127.0.0.1");
