"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Result:
    """One row of the table. `met` is None where there is no target."""

    work: str
    measured: str
    beside: str = ""
    target: str = ""
    met: bool | None = None

    def row(self) -> str:
        """The row in Markdown, ready for the manual."""
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return f"| {self.work} | {self.measured} | {self.beside} | {self.target} | {verdict} |"
