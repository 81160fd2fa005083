import { section } from "../setting.ts";
import { commaListOf, host, integer, list, matching, oneOf, optional, port, trueOrFalse } from "../value-types.ts";

const origin = matching(/^(\*|[a-z][\w+.-]*:\/\/(\*\.)?[^\s/*]+\/?)$/i, "an origin such as https://shop.example.org");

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
    type: commaListOf(origin),
    about: "The origins whose pages may read the public routes, as https://a.org or https://*.a.org. Empty allows any.",
  }),
  robots: read({
    key: "contextd.robots",
    default: "store",
    type: oneOf("store", "ignore"),
    about: "With ignore, a robot that is no peer gets its answer, and nothing of its visit is stored.",
  }),
  adminHttpsOnly: read({
    key: "contextd.http.adminHttpsOnly",
    default: "false",
    type: trueOrFalse,
    about: "Refuses admin calls that did not come by HTTPS, here or at a trusted proxy.",
  }),
  adminAddresses: read({
    key: "contextd.http.adminAddresses",
    default: "",
    type: list,
    about: "The addresses and ranges that admin calls may come from. Empty allows any.",
  }),
  limits: {
    publicBodyBytes: read({
      key: "org.apache.unomi.public.post.request.bytes.limit",
      env: "UNOMI_PUBLIC_POST_REQUEST_BYTES_LIMIT",
      cfg: ["org.apache.unomi.web", "public.post.request.bytes.limit"],
      default: "200000",
      type: integer(1),
      about: "The largest body that a public route accepts, in bytes.",
    }),
    adminBodyBytes: read({
      key: "contextd.limits.adminBodyBytes",
      default: "33554432",
      type: integer(1),
      about: "The largest JSON body that an admin route accepts, in bytes.",
    }),
    uploadBytes: read({
      key: "contextd.limits.uploadBytes",
      default: "4294967296",
      type: integer(1),
      about: "The largest file that an admin route accepts, in bytes.",
    }),
    jsonDepth: read({
      key: "contextd.limits.jsonDepth",
      default: "100",
      type: integer(8, 1000),
      about: "How deep objects and lists may nest in a body.",
    }),
    eventsPerRequest: read({
      key: "contextd.limits.eventsPerRequest",
      default: "1000",
      type: integer(1),
      about: "The most events in one public request.",
    }),
    conditionsPerRequest: read({
      key: "contextd.limits.conditionsPerRequest",
      default: "1000",
      type: integer(1),
      about: "The most conditions in one public request, nested ones included.",
    }),
    profileBytes: read({
      key: "contextd.limits.profileBytes",
      default: "1048576",
      type: integer(1),
      about: "The size, in bytes of JSON, past which a profile or a session may not grow.",
    }),
    outboxMessages: read({
      key: "contextd.limits.outboxMessages",
      default: "250000",
      type: integer(1),
      about: "How many messages may wait for each webhook, and for the mail server. More are dropped, and counted.",
    }),
    workPerRequest: read({
      key: "contextd.limits.workPerRequest",
      default: "10000000",
      type: integer(1000),
      about: "The most work that one public request may cause, in steps of about one comparison.",
    }),
    requestsPerSecond: read({
      key: "contextd.limits.requestsPerSecond",
      default: "500",
      type: integer(0),
      about: "The most public requests a second from one visitor address. 0 turns the limit off.",
    }),
    clientSeconds: read({
      key: "contextd.limits.clientSeconds",
      default: "20",
      type: integer(1, 255),
      about: "How long a client may take to send a request, or leave its connection idle.",
    }),
  },
  downloadFormats: read({
    key: "org.apache.unomi.profile.download.formats",
    env: "UNOMI_PROFILE_DOWNLOAD_FORMATS",
    cfg: ["org.apache.unomi.web", "allowed.profile.download.formats"],
    default: "csv,yaml,json,text",
    type: list,
    about: "The formats in which visitors may download their own profile.",
  }),
}));
