#!/usr/bin/env bash
# The steps of the GitHub Action in action.yml.
set -euo pipefail

bin=$RUNNER_TEMP/testbed-bin

case $1 in
find-go)
	# From 1.21 on, Go fetches the version that go.mod asks for, and the job's own Go can stay.
	if [ -n "$(go env GOTOOLCHAIN 2>/dev/null)" ]; then echo found=true >>"$GITHUB_OUTPUT"; fi
	;;
build)
	GOTOOLCHAIN=auto GOWORK=off go -C "$GITHUB_ACTION_PATH" build -buildvcs=false -o "$bin/" ./cmd/testbed
	echo "$bin" >>"$GITHUB_PATH"
	;;
allow)
	# Ubuntu 24.04 gives namespaces only to programs with a profile. The rest of the runner stays as it is.
	if [ "$(sysctl -n kernel.apparmor_restrict_unprivileged_userns 2>/dev/null)" = 1 ]; then
		profile=$(<"$GITHUB_ACTION_PATH/packaging/apparmor-profile")
		sudo -n apparmor_parser --replace <<<"${profile/testbed \/usr\/bin\/testbed/testbed-action \"$bin/testbed\"}" ||
			echo "::warning::testbed's AppArmor profile was not loaded, so only --runtime virtual may work"
	fi
	;;
run)
	# xargs splits at spaces outside quotes, and expands nothing.
	xargs printf '%s\0' <<<"$ARGS" >"$bin/args"
	words=()
	while IFS= read -r -d '' word; do words+=("$word"); done <"$bin/args"
	"$bin/testbed" "${words[@]}" --out "$OUT"
	;;
*)
	echo "no step is named $1" >&2
	exit 2
	;;
esac
