#!/bin/bash
# A double-click on macOS runs this. It finds Python, and launcher/start.py does the rest.

script="$(dirname "$0")/launcher/start.py"

stop() {
  [ $# -eq 0 ] || printf '%s\n' "$@"
  printf '\n%s\n' "Enter キーを押すと閉じます。 Press Enter to close."
  read -r
  exit 2
}

[ -f "$script" ] || stop \
  "このファイルは、sakugen のフォルダーに置いたまま開いてください。" \
  "Open this file where it is in sakugen's folder."

old=
for name in python3 python3.14 python3.13 python3.12 python3.11; do
  python=$(command -v "$name") || continue
  # Without Apple's developer tools, this one only offers to install them.
  if [ "$python" = /usr/bin/python3 ] && [ -x /usr/bin/xcode-select ]; then
    /usr/bin/xcode-select -p >/dev/null 2>&1 || continue
  fi
  if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    "$python" -I "$script" "$@" || stop
    exit 0
  fi
  version=$("$python" --version 2>&1) && old=$version
done

if [ -n "$old" ]; then
  printf '%s\n' "Python が古すぎます（${old}）。3.11 以降が必要です。" "Python is too old (${old}). sakugen needs 3.11 or later."
else
  printf '%s\n' "Python が見つかりません。3.11 以降が必要です。" "Python is not installed. sakugen needs 3.11 or later."
fi
stop \
  "次のページからインストールして、もう一度このファイルを開いてください。" \
  "Install it from this page, and then open this file again." \
  "  https://www.python.org/downloads/"
