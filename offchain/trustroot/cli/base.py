from typing import Any

import click

from trustroot.cli.signals import interruptible
from trustroot.support.errors import TrustrootError
from trustroot.support.files import NO_ROOM
from trustroot.support.text import printable


class Command(click.Command):
    """Handles signals and Trustroot's own errors, under `trustroot` and `ape run` alike."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with interruptible():
                return super().invoke(ctx)
        except TrustrootError as error:
            raise click.ClickException(printable(str(error))) from None
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            raise click.ClickException(
                f"the disk is full ({error.strerror}): free some space"
            ) from None
        except MemoryError:
            raise click.ClickException(
                "this machine ran out of memory: free some, or use less data."
                " As CSV or Parquet, ratings need far less than as JSON, XML or a workbook"
            ) from None
