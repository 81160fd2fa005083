#!/bin/sh
# A deploy hook for certbot. Only root can read certbot's files, so this copies the key and the chain to where the
# service can. contextd takes the new file up within a second.
set -eu
home=${CONTEXTD_HOME:-/var/lib/contextd}
pem=$(cat "$RENEWED_LINEAGE/privkey.pem" "$RENEWED_LINEAGE/fullchain.pem")
printf '%s\n' "$pem" |
  # Written as the home's owner, so that no link which that account has placed leads root elsewhere.
  setpriv --reuid "$(stat -c %u "$home")" --regid "$(stat -c %g "$home")" --clear-groups \
    sh -c 'umask 077 && mkdir -p "$1" && cat >"$1/keystore.new" && mv "$1/keystore.new" "$1/keystore"' - "$home/etc"
