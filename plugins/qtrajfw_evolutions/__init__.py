"""Ways to solve the Lindblad equation. See docs/evolutions.md."""

from qtrajfw.api import Evolution, hookimpl
from qtrajfw_evolutions.heff import NoJumpEvolution
from qtrajfw_evolutions.jumps import JumpEvolution
from qtrajfw_evolutions.lindblad import LindbladEvolution

__all__ = ["JumpEvolution", "LindbladEvolution", "NoJumpEvolution"]


@hookimpl
def qtrajfw_evolutions() -> dict[str, type[Evolution]]:
    return {"heff": NoJumpEvolution, "jumps": JumpEvolution, "lindblad": LindbladEvolution}
