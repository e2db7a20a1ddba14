#!/usr/bin/env bash
# Stands in for `alan`, which is $ALAN: a program that it would run is compiled to JavaScript, and run on Node.
case $1 in
  run) shift ;;
  *.*) ;;
  *) exec "$ALAN" "$@" ;;
esac
while [[ $1 == --* ]]; do
  case $1 in
    --listen) export ALAN_LISTEN=$2 && shift ;;
    --threads) shift ;;
  esac
  shift
done
script=$(mktemp "$SCRIPTS/XXXXXX.js")
complaints=$("$ALAN" compile "$1" "$script" 2>&1 </dev/null) || { echo "$complaints" >&2 && exit 1; }
shift
exec node "$script" "$@"
