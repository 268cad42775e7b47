# shellcheck shell=bash
# What every stage of a test sources. Any command that fails ends the stage.
# The working directory is a copy of the tdir; each server has a directory NAME/ with its log.
set -eEu
shopt -s inherit_errexit

TPKG_LIB=${PWD%/*}/lib
export PYTHONPATH=$TPKG_LIB PYTHONDONTWRITEBYTECODE=1

# Set these for one call to aim it elsewhere: CATALOG=two.invalid publish ...
: "${CATALOG:=catalog.invalid}"
: "${SECONDARY_ADDRESS:=127.0.0.1}"
: "${PRIMARY:=main}"
: "${PRIMARY_ADDRESS:=127.0.0.2}"
: "${WAIT_TIMEOUT:=45}"

# Every server knows these TSIG keys (hmac-sha256).
KEYS=(key1 key2 key3)
declare -A SECRETS=(
	[key1]=c2VjcmV0IG9mIGtleTEgICAgICAgICAgICAgICAgICA=
	[key2]=c2VjcmV0IG9mIGtleTIgICAgICAgICAgICAgICAgICA=
	[key3]=c2VjcmV0IG9mIGtleTMgICAgICAgICAgICAgICAgICA=
)

# secret NAME: for other names too.
secret() {
	echo "${SECRETS[$1]:-$(printf '%-32s' "secret of $1" | base64)}"
}

# shellcheck source=assert.sh
. "$TPKG_LIB/assert.sh"
# shellcheck source=process.sh
. "$TPKG_LIB/process.sh"
# shellcheck source=query.sh
. "$TPKG_LIB/query.sh"
# shellcheck source=peers.sh
. "$TPKG_LIB/peers.sh"
# shellcheck source=catalog.sh
. "$TPKG_LIB/catalog.sh"
# shellcheck source=secondary.sh
. "$TPKG_LIB/secondary.sh"
