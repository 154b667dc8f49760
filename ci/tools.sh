#!/usr/bin/env bash
# The tests build the CUDA kernels with g++ and its sanitizers. Everything else comes from pip.
set -euo pipefail
if ! command -v g++ >/dev/null || ! command -v make >/dev/null; then
    apt-get update -qq
    apt-get install -y -qq g++ make
fi
