from pathlib import Path

import click


@click.command()
@click.option("--data", type=Path, help="A ratings file to replay, in place of a made-up market.")
@click.option("--out", type=Path, default="out", show_default=True, help="Where results go.")
def demo(data: Path | None, out: Path) -> None:
    """Put ratings on a private chain, and prove the scores there."""
    from trustroot.demo.run import run

    run(data, out)
