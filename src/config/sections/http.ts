import { section } from "../setting.ts";
import { host, integer, list, optional, port } from "../value-types.ts";

export const http = section("HTTP", (read) => ({
  host: read({
    key: "contextd.host",
    default: "",
    type: optional(host),
    about: "The address that all listeners bind. Empty means every address of the machine.",
  }),
  port: read({
    key: "org.osgi.service.http.port",
    env: "UNOMI_HTTP_PORT",
    cfg: ["org.ops4j.pax.web", "org.osgi.service.http.port"],
    default: "8181",
    type: port,
    about: "The HTTP port.",
  }),
  trustedProxies: read({
    key: "contextd.http.trustedProxies",
    default: "",
    type: list,
    about: "Addresses and ranges of the proxies whose forwarding headers are believed.",
  }),
  allowedOrigins: read({
    key: "contextd.http.allowedOrigins",
    default: "",
    type: list,
    about: "The origins whose pages may call the public routes. Empty allows any.",
  }),
  publicBodyBytes: read({
    key: "org.apache.unomi.public.post.request.bytes.limit",
    env: "UNOMI_PUBLIC_POST_REQUEST_BYTES_LIMIT",
    cfg: ["org.apache.unomi.web", "public.post.request.bytes.limit"],
    default: "200000",
    type: integer(1),
    about: "The largest body that a public route accepts, in bytes.",
  }),
  downloadFormats: read({
    key: "org.apache.unomi.profile.download.formats",
    env: "UNOMI_PROFILE_DOWNLOAD_FORMATS",
    cfg: ["org.apache.unomi.web", "allowed.profile.download.formats"],
    default: "csv,yaml,json,text",
    type: list,
    about: "The formats in which visitors may download their own profile.",
  }),
}));
