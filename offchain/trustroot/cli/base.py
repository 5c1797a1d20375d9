"""This module holds the base class that turns a command's failures into short messages."""

import os
import sys
from typing import Any

import click

from trustroot.cli.signals import interruptible
from trustroot.support.errors import TrustrootError
from trustroot.support.files import DISK_FULL_ERRNOS
from trustroot.support.progress import showing_progress
from trustroot.support.spelling import as_flags
from trustroot.support.text import printable


class Command(click.Command):
    """This command handles signals and our own errors, under `trustroot` and `ape run` alike."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with interruptible(), as_flags(), showing_progress():
                result = super().invoke(ctx)
                sys.stdout.flush()
                return result
        except TrustrootError as error:
            raise click.ClickException(printable(str(error))) from None
        except OSError as error:
            if error.errno not in DISK_FULL_ERRNOS:
                raise
            _drop_unwritten_output()
            raise click.ClickException(
                f"the disk is full ({error.strerror}): free some space"
            ) from None
        except MemoryError:
            raise click.ClickException(
                "this machine ran out of memory: free some, or use less data."
                " As CSV or Parquet, ratings need far less than as JSON, XML or a workbook"
            ) from None


def _drop_unwritten_output() -> None:
    """Discard output that cannot be written, or Python would retry at exit and fail again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
