"""MUSIC's input file."""

from pathlib import Path

from qtrajfw.api import InputError, parse_number, read_text

SPACE_KEYS = {
    "x": ("Grid_size_in_x", "X_grid_size_in_fm", "output_evolution_every_N_x"),
    "y": ("Grid_size_in_y", "Y_grid_size_in_fm", "output_evolution_every_N_x"),
    "eta": ("Grid_size_in_eta", "Eta_grid_size", "output_evolution_every_N_eta"),
}


def input_files_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("*") if "music_input" in file.name.lower())


class InputFile:
    """The one in a folder. `setting` names the key of `medium.grid` that can stand for an entry."""

    def __init__(self, folder: Path) -> None:
        found = input_files_in(folder)
        if len(found) > 1 and folder / "music_input" not in found:
            raise InputError(f"{folder} has several MUSIC input files: name the run's music_input")
        self.path = found[0] if len(found) == 1 else folder / "music_input"
        self._entries: dict[str, tuple[str, int]] = {}
        for number, line in enumerate(read_text(self.path).split("\n") if found else [], 1):
            key, value, *_ = [*line.partition("#")[0].lower().split(), "", ""]
            if key == "endofdata":
                break
            self._entries.setdefault(key, (value, number))

    def find(self, key: str) -> float | None:
        if key.lower() not in self._entries:
            return None
        return parse_number(self._entries[key.lower()][0], self.where(key))

    def where(self, key: str) -> str:
        return f"{self.path}, line {self._entries[key.lower()][1]}"

    def get(self, key: str, setting: str, default: float | None = None) -> float:
        if (value := self.find(key)) is not None:
            return value
        if default is None:
            state = f"has no {key}" if self.path.exists() else "is missing, and holds the grid"
            raise InputError(f"{self.path} {state}: add it, or set medium.grid.{setting}")
        return default

    def count(self, key: str, setting: str, default: float | None = None) -> int:
        return whole(self.get(key, setting, default), f"{self.path}: {key}")

    def steps_per_frame(self) -> int:
        return self.count("output_evolution_every_N_timesteps", "dtau", default=1)

    def cell_size(self, axis: str) -> float | None:
        points, size = map(self.find, SPACE_KEYS[axis][:2])
        return size / (points - 1) if size and points and points > 1 else None


def whole(value: float, what: str) -> int:
    if value != int(value) or not 1 <= value <= 100_000:
        raise InputError(f"{what} must be a whole number from 1 to 100000, got {value:g}")
    return int(value)
