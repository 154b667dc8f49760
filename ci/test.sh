#!/usr/bin/env bash
set -euo pipefail
make demo >/dev/null
make test
