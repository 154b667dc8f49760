"""The progress bar. It appears after a second, on a terminal or in a notebook."""

import sys
from time import monotonic
from typing import Any

_DELAY = 1.0
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"


class Progress:
    def __init__(self, wanted: bool | None) -> None:
        interactive = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.shown = interactive if wanted is None else wanted
        self.appears = monotonic() + (0 if wanted else _DELAY)
        self.stage = ""
        self.bar: Any = None

    def begin(self, stage: str) -> None:
        self.stage = stage
        if self.bar is not None:
            self.bar.set_description_str(stage, refresh=False)
            self.bar.reset()

    def update(self, share: float) -> None:
        if self.bar is None and self.shown and monotonic() >= self.appears:
            from tqdm.auto import tqdm

            self.bar = tqdm(desc=self.stage, total=1000, leave=False, bar_format=_FORMAT)
        if self.bar is not None:
            self.bar.update(max(int(1000 * share) - self.bar.n, 0))

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
