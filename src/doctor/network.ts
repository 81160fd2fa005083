import type { Settings } from "../config/settings.ts";
import { canonicalAddress, isLoopback } from "../security/address.ts";
import { type AddressTest, addressSetting } from "../security/address-ranges.ts";
import { type Finding, note, unsafe, warning } from "./finding.ts";

export function* checkNetwork({ http, tls, shell, cluster, cookie, raw }: Settings): Iterable<Finding> {
  if (admitsEveryone(addressSetting("contextd.http.trustedProxies", http.trustedProxies, raw))) {
    const message = "Every address counts as a trusted proxy, so anyone can claim to be anyone.";
    yield unsafe(message, "List only your own proxies in contextd.http.trustedProxies.");
  }
  const isAdminAddress = addressSetting("contextd.http.adminAddresses", http.adminAddresses, raw);
  const confined = http.adminHttpsOnly || (http.adminAddresses.length > 0 && !admitsEveryone(isAdminAddress));
  const publicHost = new URL(cluster.publicAddress).hostname;

  if (http.adminHttpsOnly && !tls.enabled && http.trustedProxies.length === 0) {
    const message = "Admin routes need HTTPS, but it is off and no proxy is trusted, so nobody can call them.";
    yield warning(message, "Set org.osgi.service.http.secure.enabled=true, or contextd.http.trustedProxies.");
  }
  if (cookie.domain && !`.${publicHost}`.endsWith(`.${cookie.domain.toLowerCase().replace(/^\./, "")}`)) {
    const message = `Browsers refuse a cookie for ${cookie.domain} from ${publicHost}, the public address.`;
    yield warning(
      message,
      "Correct org.apache.unomi.profile.cookie.domain or org.apache.unomi.cluster.public.address.",
    );
  }
  if (http.host !== undefined && isLocalHost(http.host)) return;

  if (!confined) {
    const message = `Admin routes take passwords in clear text from any address, on port ${http.port}.`;
    yield warning(message, "Set contextd.http.adminHttpsOnly=true, or contextd.http.adminAddresses.");
  }
  const ports = [http.port, ...(tls.enabled ? [tls.port] : [])].join(" and ");
  yield note(
    "The server listens on the network, and doctor cannot see your firewall.",
    `Open ${ports} only as far as visitors and your applications need, and ${shell.port} (SSH) only to operators.`,
  );
}

export function isLocalHost(host: string): boolean {
  return host === "localhost" || isLoopback(canonicalAddress(host) ?? "");
}

/** Tries addresses that have nothing in common, from the blocks kept for documentation. */
export function admitsEveryone(admits: AddressTest): boolean {
  return ["192.0.2.1", "203.0.113.254"].every(admits) || ["2001:db8::1", "3fff::1"].every(admits);
}
