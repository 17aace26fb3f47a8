"""`pfsnm convert`."""

import argparse

from pfsnm.cli.console import Console, Exit
from pfsnm.cli.options import (
    FILE_HELP,
    add_reading_arguments,
    add_stochastic_arguments,
    input_files,
    reading_arguments,
    same_file,
    warn_of_idle_seed,
)
from pfsnm.errors import InputError
from pfsnm.readers.formats import read
from pfsnm.support.output import check_writable
from pfsnm.writers.formats import FORMATS, output_format, write

SUMMARY = "write the problem in a file in another format"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="IN", help=FILE_HELP)
    add("output", metavar="OUT", help="an .mps, .lp, .cbf or .dat-s file; add .gz to compress it")
    add("--to", choices=FORMATS, help="the format to write, if the suffix of OUT does not tell")
    add_reading_arguments(parser)
    add_stochastic_arguments(parser)


def run(options: argparse.Namespace, console: Console) -> Exit:
    for path in input_files(options):
        if same_file(options.output, path):
            raise InputError(f"{options.output} would overwrite {path}; choose another name")
    format = output_format(options.output, options.to)
    check_writable(options.output)
    warn_of_idle_seed(options, console)
    problem = read(options.file, **reading_arguments(options))
    write(problem, options.output, format=format)
    return Exit.ANSWER
