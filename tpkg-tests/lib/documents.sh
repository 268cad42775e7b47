# shellcheck shell=bash
# Checks of the manual. Only the tests that need them source this.

# links_work DIRECTORY: each link in its Markdown pages leads to a file, and to a heading of that.
links_work() {
	local page link file links
	for page in "$1"/*.md; do
		links=$(grep -Po '\]\(\K(?!https?:)[^)]+' "$page") || [ $? = 1 ]
		for link in $links; do
			file=$1/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			[ -f "$file" ] || saw "$page: $link leads nowhere" || return
			[[ $link != *'#'* ]] || says "^${link#*#}\$" anchors "$file" || return
		done
	done
}

anchors() {
	sed -nE '/^#+ /{ s/^#+ //; s/[^A-Za-z0-9_ -]//g; s/ /-/g; s/.*/\L&/p }' "$1"
}
