"""The command `info`."""

import argparse
import json
from pathlib import Path

import oracle_core
from app.cli.report import aligned, describe

SUMMARY = "describe an oracle file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="an oracle file")
    parser.add_argument("--json", action="store_true", help="print what GET /info does")


def run(args: argparse.Namespace) -> int:
    info = oracle_core.Oracle.open(args.file, verify=False).info()
    print(json.dumps(info, indent=2) if args.json else f"{args.file}\n{aligned(describe(info))}")
    return 0
