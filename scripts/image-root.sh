#!/bin/sh
# image-root.sh BINARY FOLDER: fills FOLDER with all that the container image holds.
set -eu
binary=$1
root=$2
user=65532

umask 022
install -D -m 755 "$binary" "$root/usr/local/bin/contextd"
for library in $(ldd "$binary" | grep -o '/[^ ]*'); do
  install -D -m 755 "$library" "$root$library"
done

mkdir -p "$root/etc" "$root/var/lib"
echo "contextd:x:$user:$user::/var/lib/contextd:/sbin/nologin" >"$root/etc/passwd"
echo "contextd:x:$user:" >"$root/etc/group"
install -d -m 1777 "$root/tmp"
# etc/ is made here so that a file mounted into it does not leave the folder to root.
install -d -m 750 -o "$user" -g "$user" "$root/var/lib/contextd" "$root/var/lib/contextd/etc"
