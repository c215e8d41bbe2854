"""What holds for an option of any kind."""

import dataclasses
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import cloudpickle

from qtrajfw.errors import InputError
from qtrajfw.files.bibtex import sources_of


class Suite:
    option: Any
    interface: ClassVar[type]

    def test_implements_its_interface(self) -> None:
        assert isinstance(self.option, self.interface), f"it is no {self.interface.__name__}"

    def test_describes_itself(self) -> None:
        cls = type(self.option)
        is_generated = dataclasses.is_dataclass(cls) and str(cls.__doc__).startswith(
            f"{cls.__name__}("
        )
        assert cls.__doc__ and not is_generated, "its docstring is its description for users"

    def test_its_citations_can_be_written(self) -> None:
        with refusal_fails():
            sources_of(self.option, type(self.option).__name__)

    def test_travels_to_a_worker(self) -> None:
        assert type(on_a_worker(self.option)).__name__ == type(self.option).__name__


@contextmanager
def refusal_fails() -> Iterator[None]:
    """For faults that the core's own types already refuse."""
    try:
        yield
    except InputError as error:
        raise AssertionError(str(error)) from None


def on_a_worker(value: Any) -> Any:
    """A copy, made as an executor makes it."""
    return pickle.loads(cloudpickle.dumps(value))
