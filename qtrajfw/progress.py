"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qtrajfw.errors import NEWS


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A progress bar, and the function that advances it."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    console = Console(file=NEWS, force_jupyter=False)  # there it would need ipywidgets
    with Progress(*columns, console=console, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)
