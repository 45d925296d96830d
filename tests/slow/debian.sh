# Sourced by ./run check debian RELEASE [FOLDER]. Runs the README's two commands on the committed
# TrunkFE, in a fresh Debian made by debootstrap. It needs root and about 12 GB.
release=${1:?"Name a Debian release, such as bookworm, trixie or sid."}
folder=${2:-/var/tmp/trunkfe-$release}
need debootstrap git

# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(ORIGIN) $(REPO_URI)' |
  awk '$1 == "Debian" && $2 !~ /security/ { print $2; exit }')
[[ -x $folder/usr/bin/apt-get ]] ||
  debootstrap --variant=minbase "$release" "$folder" "${mirror:?"The apt settings name no Debian mirror."}"
apt-config dump | grep '^Acquire::\(https\?\|Check\)' >"$folder/etc/apt/apt.conf.d/99host" || true
cp /etc/hosts /etc/resolv.conf "$folder/etc/"

# Only files that changed are replaced, so a second run builds little.
mkdir -p "$folder/trunkfe"
copy=$(mktemp -d)
git -C "$root" archive HEAD | tar -x -C "$copy"
(cd "$copy" && find . -type f | while read -r file; do
  cmp -s "$file" "$folder/trunkfe/$file" || install -D -m "$(stat -c %a "$file")" "$file" "$folder/trunkfe/$file"
done)
rm -rf "$copy"

# The mounts live in a namespace of their own, and end with it.
# shellcheck disable=SC2016
unshare --mount bash -ec '
  for tree in proc sys dev; do mount --rbind "/$tree" "$1/$tree"; done
  chroot "$1" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 \
    bash -ec "cd /trunkfe; ./run diffusion_reaction; ./run test"' check "$folder"
