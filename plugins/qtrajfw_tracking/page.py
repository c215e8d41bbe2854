"""What MLflow's pages show of a record."""

import re
import shlex
import textwrap

DESCRIPTION_TAG = "mlflow.note.content"
LOCAL_PAGES = "http://127.0.0.1:5000"  # where `mlflow ui` serves them


def table_of_runs(site: str, experiment: str) -> str:
    """Without the `workflowType`, MLflow opens its pages for language models."""
    return f"{site.rstrip('/')}/#/experiments/{experiment}/runs?workflowType=machine_learning"


def how_to_repeat(identifier: str, uri: str | None) -> str:
    store = [f"tracking.uri='{uri}'"] if uri else []
    command = shlex.join(["python", "-m", "qtrajfw.tools", "repeat", identifier, *store])
    return f"To repeat this run:\n\n{_verbatim(command)}"


def with_error(description: str, error: str) -> str:
    return f"It did not finish:\n\n{_verbatim(error)}\n\n{description}".strip()


def metric_name(name: str) -> str:
    """MLflow refuses a whole batch for one name with another character."""
    return re.sub(r"[^\w/. -]", "_", name)


def _verbatim(text: str) -> str:
    """The description is Markdown."""
    return textwrap.indent(text, "    ")
