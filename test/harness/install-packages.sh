#!/bin/sh
# Installs Debian packages without starting their services, and without enabling them for the next boot.
set -e
export DEBIAN_FRONTEND=noninteractive
PATH=$PATH:/usr/sbin:/sbin
# Only the test of this script sets another root.
etc=${CHARGE_TEST_ROOT:-}/etc
policy=${CHARGE_TEST_ROOT:-}/usr/sbin/policy-rc.d

# A service is enabled by a link: any link for systemd, which also counts an alias, or one that starts with S for SysV init.
enabling_links() {
  find "$etc/systemd/system" "$etc"/rc?.d -type l \( -path '*/systemd/system/*' -o -path '*/rc?.d/S*' \) 2>/dev/null || true
}

disable_new_services() {
  for link in $(enabling_links); do
    if printf '%s\n' "$enabled_before" | grep -qxF "$link"; then continue; fi
    case $link in
      */systemd/system/*) rm -f "$link" ;;
      *) mv "$link" "$(dirname "$link")/K$(basename "$link" | cut -c2-)" ;;
    esac
  done
}

enabled_before=$(enabling_links)
own_policy=
trap 'disable_new_services; [ -z "$own_policy" ] || rm -f "$policy"' EXIT
trap 'exit 130' INT TERM

# Debian's packages start their services unless policy-rc.d exits with 101. An existing policy is left alone.
if [ ! -e "$policy" ]; then
  own_policy=yes
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod +x "$policy"
fi
apt-get update -qq || true
apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=120 "$@"
