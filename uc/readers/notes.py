"""What a reader tells the user about a system."""

import logging
from dataclasses import dataclass, field

_log = logging.getLogger(__name__)


@dataclass
class Notes:
    """Collects the lines of `System.notes`. Repairs and omissions are logged as warnings too."""

    lines: list[str] = field(default_factory=list)

    def assumed(self, message: str) -> None:
        self._add(logging.INFO, f"Assumed: {message}")

    def repaired(self, message: str) -> None:
        self._add(logging.WARNING, f"Repaired: {message}")

    def omitted(self, message: str) -> None:
        self._add(logging.WARNING, f"Not modelled: {message}")

    def _add(self, level: int, line: str) -> None:
        if line not in self.lines:
            self.lines.append(line)
            _log.log(level, "%s", line)
