"""Ways to solve the Lindblad equation. See docs/evolutions.md."""

from qtrajfw.api import Evolution, hookimpl
from qtrajfw_evolutions.full import FullEvolution
from qtrajfw_evolutions.heff import NoJumpEvolution
from qtrajfw_evolutions.jumps import JumpEvolution
from qtrajfw_evolutions.lindblad import LindbladEvolution

__all__ = ["FullEvolution", "JumpEvolution", "LindbladEvolution", "NoJumpEvolution"]


@hookimpl
def qtrajfw_evolutions() -> dict[str, type[Evolution]]:
    return {
        "heff": NoJumpEvolution,
        "full": FullEvolution,
        "jumps": JumpEvolution,
        "lindblad": LindbladEvolution,
    }
